import { ApolloClient, ApolloLink, HttpLink, InMemoryCache, makeVar, type ReactiveVar } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import { OperationTypeNode } from "graphql";

/** Makes a client for one user. Every answer depends on who asks, so two users never share a cache. */
export function connect(token: string): { client: ApolloClient; socketOpen: ReactiveVar<boolean> } {
  const socketOpen = makeVar(false);
  const headers = { Authorization: `Bearer ${token}` };
  const socket = createClient({
    url: `${location.origin.replace(/^http/, "ws")}/graphql`,
    // This runs for each connection. An app whose tokens expire returns a fresh one here.
    connectionParams: () => headers,
    shouldRetry: () => true,
    retryAttempts: 10,
    on: { connected: () => socketOpen(true), closed: () => socketOpen(false) },
  });
  const client = new ApolloClient({
    link: ApolloLink.split(
      ({ operationType }) => operationType === OperationTypeNode.SUBSCRIPTION,
      new GraphQLWsLink(socket),
      new HttpLink({ uri: "/graphql", headers }),
    ),
    // Permissions have no id: they live inside their item, and each answer adds to them.
    cache: new InMemoryCache({ typePolicies: { Permissions: { merge: true } } }),
    // A query sent after a change must not be answered by one that was sent before it.
    queryDeduplication: false,
  });
  return { client, socketOpen };
}
