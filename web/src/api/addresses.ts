/**
 * The URL of the console's folder, such as https://example.org/console/. Every page lies directly in that folder, so
 * the current address gives it, even when a proxy adds a prefix to the path.
 */
export const consoleUrl = new URL(".", location.href);

/** Returns the address of one of the server's routes, such as "graphql". */
export function serverUrl(route: string): URL {
  return new URL(`../${route}`, consoleUrl);
}

/**
 * Returns a link such as "/items?id=maths&tab=access". The id goes in the query string, because an id may be any text,
 * and a path would lose an id such as "..".
 */
function pageLink(page: string, id: string, tab?: string): string {
  return `/${page}?${new URLSearchParams(tab ? { id, tab } : { id }).toString()}`;
}

export function itemLink(id: string, tab?: string): string {
  return pageLink("items", id, tab);
}

export function groupLink(id: string, tab?: string): string {
  return pageLink("groups", id, tab);
}
