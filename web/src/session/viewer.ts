import { serverUrl } from "../api/addresses";
import { useGraphQLQuery } from "../api/hooks";
import { ApiError, postWithToken } from "../api/request";
import { type Privilege, ViewerDocument, type ViewerQuery } from "../generated";

/** The signed-in user, and what the server says it may do anywhere. */
export interface Viewer {
  id: string;
  name: string;
  isAdmin: boolean;
  managesGroups: boolean;
  hasPrivilege: (privilege: Privilege) => boolean;
}

/** Asks the server whose token this is. It throws if the server refuses it. */
export async function fetchViewer(token: string): Promise<ViewerQuery> {
  // A token goes in an HTTP header, so it must be printable ASCII with no spaces.
  if (!/^[!-~]+$/.test(token)) {
    throw new ApiError("That is not a token. A token is one long word, with two dots in it.", {});
  }
  const body = JSON.stringify({ query: ViewerDocument.toString() });
  return (await postWithToken<{ data: ViewerQuery }>(token, serverUrl("graphql"), body)).data;
}

/** Returns the signed-in user. The query's result is put in the cache before the console is first shown. */
export function useViewer(): Viewer {
  const { data } = useGraphQLQuery(ViewerDocument, {});
  return {
    id: data?.viewer?.id ?? "",
    name: data?.viewer?.name ?? "",
    // The query asks for the viewer's rights as a manager of the group `admins`, which only an admin has.
    isAdmin: Boolean(data?.admins?.management),
    managesGroups: Boolean(data?.managed.nodes.length),
    hasPrivilege: (privilege) => data?.privileges.includes(privilege) ?? false,
  };
}
