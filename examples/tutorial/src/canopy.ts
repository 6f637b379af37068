import { backEndToken } from "./provider.ts";
import { canopyUrl } from "./settings.ts";

interface Answer<Data> {
  data: Data;
  errors?: { message: string; extensions?: { code?: string } }[];
}

export class CanopyError extends Error {
  constructor(
    message: string,
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

/**
 * Sends a GraphQL request with the back end's token, and returns its data or throws its first error. If `user` is a
 * user's id, Canopy answers as it would answer that user.
 */
export async function ask<Data>(query: string, variables: object, user?: string): Promise<Data> {
  const headers = new Headers({ Authorization: `Bearer ${await backEndToken()}`, "Content-Type": "application/json" });
  // Canopy reads the id as UTF-8, and fetch sends each character of a header as one byte.
  if (user !== undefined) headers.set("X-Canopy-User", Buffer.from(user).toString("latin1"));

  const body = JSON.stringify({ query, variables });
  const response = await fetch(`${canopyUrl}/graphql`, { method: "POST", headers, body });
  const { data, errors } = (await response.json()) as Answer<Data>;
  if (errors?.[0]) throw new CanopyError(errors[0].message, errors[0].extensions?.code);
  return data;
}
