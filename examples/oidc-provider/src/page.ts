/** Wraps HTML in a plain page. Nothing is escaped, so neither argument may hold what a user typed. */
export function page(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 24rem; margin: 4rem auto; padding: 0 1rem }
  label, input { display: block; width: 100%; box-sizing: border-box }
  input, button { font: inherit; padding: 0.4rem 0.6rem; margin-bottom: 1rem }
</style>
<main><h1>${title}</h1>${body}</main>
</html>`;
}
