import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";

export function createClient(url: string, token: string): ApolloClient {
  return new ApolloClient({
    link: new HttpLink({ uri: url, headers: { authorization: `Bearer ${token}` } }),
    cache: new InMemoryCache({
      possibleTypes: { Node: ["Item", "Group", "Annotation"] },
      typePolicies: {
        // Permissions has no id. Merging keeps two queries from erasing each other's fields.
        Permissions: { merge: true },
        // The list names the arguments that choose a different list, as opposed to another page.
        Item: { fields: { children: relayStylePagination(), grants: relayStylePagination(["groupId"]) } },
      },
    }),
  });
}
