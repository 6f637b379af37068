import { ask } from "./canopy.ts";

/** Asks Canopy whether a user may read a page. It throws if there is no answer, so a failure never opens a page. */
export async function mayRead(user: string, id: string): Promise<boolean> {
  const query = "query ($id: ID!) { item(id: $id) { permissions { canView } } }";
  const { item } = await ask<{ item: { permissions: { canView: string } } | null }>(query, { id }, user);
  return item !== null && ["CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION"].includes(item.permissions.canView);
}
