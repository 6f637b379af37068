import { serverUrl } from "../api/addresses";
import { useRead } from "../api/hooks";
import { ApiError, postWith } from "../api/request";
import { type Privilege, ViewerDocument, type ViewerQuery } from "../generated";

/** The signed-in user, and what the server says it may do anywhere. */
export interface Viewer {
  id: string;
  name: string;
  isAdmin: boolean;
  managesGroups: boolean;
  holds: (privilege: Privilege) => boolean;
}

/** Asks the server whose token this is. It throws if the server refuses it. */
export async function identify(token: string): Promise<ViewerQuery> {
  if (!/^[!-~]+$/.test(token)) {
    throw new ApiError("That is not a token. A token is one long word, with two dots in it.", {});
  }
  const body = JSON.stringify({ query: ViewerDocument.toString() });
  return (await postWith<{ data: ViewerQuery }>(token, serverUrl("graphql"), body)).data;
}

export function useViewer(): Viewer {
  const { data } = useRead(ViewerDocument, {});
  return {
    id: data?.viewer?.id ?? "",
    name: data?.viewer?.name ?? "",
    isAdmin: Boolean(data?.admins?.management),
    managesGroups: Boolean(data?.managed.nodes.length),
    holds: (privilege) => data?.privileges.includes(privilege) ?? false,
  };
}
