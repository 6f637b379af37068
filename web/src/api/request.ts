import type { TypedDocumentString, ViolationFragment } from "../generated";
import { session } from "../session/session";
import { serverUrl } from "./addresses";
import { noteServerTime } from "./clock";

/** What the server adds to an error's message. */
export interface Details {
  code?: string;
  requires?: string;
  violations?: ViolationFragment[];
  problems?: { where: string; message: string }[];
  problemCount?: number;
  feed?: string;
  latestExpiresAt?: string | null;
}

/** The server's refusal, or a failure to reach it. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly details: Details,
  ) {
    super(message);
  }
}

interface Answer {
  errors?: { message: string; extensions?: Details }[];
}

/** Posts a body with one token, and returns the JSON answer. It throws the first of the answer's errors. */
export async function postWith<Result>(token: string, url: URL, body: string | Blob): Promise<Result> {
  const type = typeof body === "string" ? "application/json" : "application/octet-stream";
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": type };
  let answer: Answer;
  try {
    const response = await fetch(url, { method: "POST", headers, body });
    noteServerTime(response.headers.get("Date"));
    answer = (await response.json()) as Answer;
  } catch {
    throw new ApiError("Canopy cannot be reached. Check your connection, and try again.", { code: "UNREACHABLE" });
  }
  const error = answer.errors?.[0];
  if (error) throw new ApiError(error.message, error.extensions ?? {});
  return answer as Result;
}

/** Posts as the signed-in user. A request whose token was refused changed nothing, so it is sent again with a new one. */
export async function post<Result>(url: URL, body: string | Blob): Promise<Result> {
  const token = await session.token();
  try {
    return await postWith<Result>(token, url, body);
  } catch (error) {
    if (!hasCode(error, "UNAUTHENTICATED")) throw error;
    return postWith<Result>(await session.replace(token), url, body);
  }
}

/** Runs a query or a mutation. */
export async function send<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables>,
): Promise<Data> {
  return sendText<Data>(document.toString(), variables);
}

export async function sendText<Data>(query: string, variables: unknown): Promise<Data> {
  return (await post<{ data: Data }>(serverUrl("graphql"), JSON.stringify({ query, variables }))).data;
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof ApiError && codes.includes(error.details.code ?? "");
}
