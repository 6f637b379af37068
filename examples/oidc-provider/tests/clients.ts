import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { backEndClient, browserClient } from "../src/provider.ts";

export const redirectUri = "http://127.0.0.1/signed-in";

export interface Tokens {
  access_token: string;
  id_token: string;
  refresh_token: string;
}

async function requestTokens(issuer: string, fields: Record<string, string>, headers = {}): Promise<Tokens> {
  const response = await fetch(`${issuer}/token`, { method: "POST", body: new URLSearchParams(fields), headers });
  assert.equal(response.status, 200, await response.clone().text());
  return (await response.json()) as Tokens;
}

export async function backEndToken(issuer: string): Promise<string> {
  const authorization = `Basic ${btoa(`${backEndClient.id}:${backEndClient.secret}`)}`;
  return (await requestTokens(issuer, { grant_type: "client_credentials" }, { authorization })).access_token;
}

export function refresh(issuer: string, { refresh_token }: Tokens): Promise<Tokens> {
  return requestTokens(issuer, { grant_type: "refresh_token", client_id: browserClient.id, refresh_token });
}

/** Goes through the authorization code flow with PKCE as a browser would, filling in the login form. */
export async function signIn(issuer: string, form: Record<string, string>, extra = {}): Promise<Tokens> {
  const verifier = randomBytes(32).toString("base64url");
  const client = { client_id: browserClient.id, redirect_uri: redirectUri };
  const query = new URLSearchParams({
    ...client,
    response_type: "code",
    scope: "openid profile",
    code_challenge: createHash("sha256").update(verifier).digest("base64url"),
    code_challenge_method: "S256",
    ...extra,
  });

  const cookies = new Map<string, string>();
  const visit = async (url: URL, body?: URLSearchParams): Promise<Response> => {
    const headers = { cookie: [...cookies].map(([name, value]) => `${name}=${value}`).join("; ") };
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers, redirect: "manual" });
    for (const cookie of response.headers.getSetCookie()) {
      const [name = "", value = ""] = cookie.split(/[=;]/);
      cookies.set(name, value);
    }
    return response;
  };

  let url = new URL(`${issuer}/auth?${query.toString()}`);
  for (let redirects = 0; url.origin === issuer; redirects++) {
    assert.ok(redirects < 10, "the provider redirects in a loop");
    let response = await visit(url);
    if (response.ok) response = await visit(url, new URLSearchParams(form));
    url = new URL(response.headers.get("location") ?? assert.fail(await response.text()), url);
  }
  const code = url.searchParams.get("code") ?? assert.fail(url.search);
  return requestTokens(issuer, { ...client, grant_type: "authorization_code", code, code_verifier: verifier });
}
