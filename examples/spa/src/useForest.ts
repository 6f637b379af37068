import type { ApolloClient, ErrorLike } from "@apollo/client";
import { useApolloClient, useSubscription } from "@apollo/client/react";
import { useEffect, useState } from "react";
import { ChangesDocument, type LinksFragment, MoreLinksDocument, RootsDocument, type RootsQuery } from "./generated";

/** The shape of what the viewer sees, as ids. The items themselves are in the cache. */
export interface Forest {
  roots: string[];
  /** Has an entry for every visible item. */
  childrenOf: Map<string, string[]>;
}

/** Loads the forest, and again whenever the viewer's permissions change. */
export function useForest(): { forest?: Forest; subscribed: boolean; error?: ErrorLike } {
  const client = useApolloClient();
  const [loaded, setLoaded] = useState<{ forest?: Forest; error?: ErrorLike }>({});
  const [events, setEvents] = useState(0);
  const subscription = useSubscription(ChangesDocument, {
    onData: () => {
      setEvents((count) => count + 1);
      void client.refetchQueries({ include: "active" });
    },
  });

  // An event updates its items in the cache by itself, but does not say where a new item hangs.
  useEffect(() => {
    let latest = true;
    loadForest(client).then(
      (forest) => latest && setLoaded({ forest }),
      (error: Error) => latest && setLoaded({ error }),
    );
    return () => void (latest = false);
  }, [client, events]);

  return { forest: loaded.forest, subscribed: events > 0 && !subscription.error, error: loaded.error ?? subscription.error };
}

async function loadForest(client: ApolloClient): Promise<Forest> {
  const roots: string[] = [];
  const links: LinksFragment["nodes"] = [];
  let page: RootsQuery["items"] | undefined;
  do {
    const variables = { after: page?.pageInfo.endCursor };
    page = (await client.query({ query: RootsDocument, variables, fetchPolicy: "network-only" })).data?.items;
    for (const root of page?.nodes ?? []) {
      roots.push(root.id);
      links.push(...(await allLinks(client, root.id, root.subtree)));
    }
  } while (page?.pageInfo.hasNextPage);

  const childrenOf = new Map<string, string[]>(roots.map((id) => [id, []]));
  for (const { parentId, child } of links.sort((a, b) => a.position - b.position)) {
    if (!child) continue;
    // A relation below two roots comes once for each.
    const siblings = childrenOf.get(parentId) ?? [];
    if (!siblings.includes(child.id)) siblings.push(child.id);
    childrenOf.set(parentId, siblings).set(child.id, childrenOf.get(child.id) ?? []);
  }
  return { roots, childrenOf };
}

async function allLinks(client: ApolloClient, id: string, page: LinksFragment): Promise<LinksFragment["nodes"]> {
  if (!page.pageInfo.hasNextPage) return page.nodes;
  const variables = { id, after: page.pageInfo.endCursor };
  const { data } = await client.query({ query: MoreLinksDocument, variables, fetchPolicy: "network-only" });
  return data?.item ? [...page.nodes, ...(await allLinks(client, id, data.item.subtree))] : [];
}
