import relay, { type Environment, type GraphQLResponse } from "relay-runtime";

export function createEnvironment(url: string, token: string): Environment {
  return new relay.Environment({
    // An item and a group may have the same `id`, so the store must know records by `nodeId`.
    getDataID: (record) => record.nodeId as string | undefined,
    network: relay.Network.create(async (request, variables) => {
      const response = await fetch(url, {
        method: "POST",
        headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
        body: JSON.stringify({ query: request.text, variables }),
      });
      return (await response.json()) as GraphQLResponse;
    }),
  });
}
