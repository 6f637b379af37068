/** The console's own folder. Every page lies directly in it, so it is found below a proxy's prefix too. */
export const consoleUrl = new URL(".", location.href);

/** Returns the address of one of the server's routes, such as "graphql". */
export function serverUrl(route: string): URL {
  return new URL(`../${route}`, consoleUrl);
}

/** Ids go in the query, because they may be any text, and a path would lose ones such as "..". */
function link(page: string, id: string, tab?: string): string {
  return `/${page}?${new URLSearchParams(tab ? { id, tab } : { id }).toString()}`;
}

export function itemLink(id: string, tab?: string): string {
  return link("items", id, tab);
}

export function groupLink(id: string, tab?: string): string {
  return link("groups", id, tab);
}
