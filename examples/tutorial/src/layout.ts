import escapeHtml from "escape-html";

/** Puts a page together. The title is text, and the body is HTML. */
export function layout(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>body { font: 1.1rem/1.6 system-ui, sans-serif; max-width: 40rem; margin: 2rem auto; padding: 0 1rem }</style>
<nav><a href="/">Your courses</a> · <a href="/sign-out">Sign out</a></nav>
<main><h1>${escapeHtml(title)}</h1>${body}</main>`;
}

export function textPage(title: string, text: string): string {
  return layout(title, `<p>${escapeHtml(text)}</p>`);
}
