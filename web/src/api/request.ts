import type { TypedDocumentString, ViolationFragment } from "../generated";
import { session } from "../session/session";
import { serverUrl } from "./addresses";
import { noteServerTime } from "./clock";

/** The `extensions` of a GraphQL error: what the server says beside the message. */
export interface ErrorDetails {
  /** The server's error code, such as FORBIDDEN, or the console's own UNREACHABLE. */
  code?: string;
  /** The right or privilege that the caller lacks, such as "canEdit >= ALL" or "PUBLISH". */
  requires?: string;
  /** The reasons why a grant was refused. */
  violations?: ViolationFragment[];
  /** The first mistakes in an uploaded file. `problemCount` counts them all. */
  problems?: { where: string; message: string }[];
  problemCount?: number;
  /** The name of the feed that the refusal concerns. */
  feed?: string;
  /** The latest end that the caller may set, because its own right ends then. */
  latestExpiresAt?: string | null;
}

/** The server's refusal, or a failure to reach it. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly details: ErrorDetails,
  ) {
    super(message);
  }
}

interface ResponseBody {
  errors?: { message: string; extensions?: ErrorDetails }[];
}

/** Posts a body with the given token, and returns the JSON response. It throws the response's first error, if any. */
export async function postWithToken<Result>(token: string, url: URL, body: string | Blob): Promise<Result> {
  const contentType = typeof body === "string" ? "application/json" : "application/octet-stream";
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": contentType };
  let responseBody: ResponseBody;
  try {
    const response = await fetch(url, { method: "POST", headers, body });
    noteServerTime(response.headers.get("Date"));
    responseBody = (await response.json()) as ResponseBody;
  } catch {
    throw new ApiError("Canopy cannot be reached. Check your connection, and try again.", { code: "UNREACHABLE" });
  }
  const error = responseBody.errors?.[0];
  if (error) throw new ApiError(error.message, error.extensions ?? {});
  return responseBody as Result;
}

/**
 * Posts as the signed-in user. If the server refuses the token, the request is sent once more with a new token. That is
 * safe, because a refused request changed nothing.
 */
export async function post<Result>(url: URL, body: string | Blob): Promise<Result> {
  const token = await session.token();
  try {
    return await postWithToken<Result>(token, url, body);
  } catch (error) {
    if (!hasCode(error, "UNAUTHENTICATED")) throw error;
    // session.replace returns a new token in place of the refused one.
    return postWithToken<Result>(await session.replace(token), url, body);
  }
}

/** Runs a query or a mutation as the signed-in user, and returns its data. It throws an ApiError if that fails. */
export async function send<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables>,
): Promise<Data> {
  return sendQueryText<Data>(document.toString(), variables);
}

/** Does the same as `send`, for an operation whose text is built at run time. */
export async function sendQueryText<Data>(query: string, variables: unknown): Promise<Data> {
  return (await post<{ data: Data }>(serverUrl("graphql"), JSON.stringify({ query, variables }))).data;
}

/** Reports whether `error` is an ApiError with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof ApiError && codes.includes(error.details.code ?? "");
}
