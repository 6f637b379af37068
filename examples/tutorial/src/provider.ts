import * as oidc from "openid-client";
import { providerUrl } from "./settings.ts";

// The development provider has no TLS. Leave this out with any other provider.
const options = { execute: [oidc.allowInsecureRequests] };
const issuer = new URL(providerUrl);

/** People sign in through this client. */
export const webClient = await oidc.discovery(issuer, "web", undefined, oidc.None(), options);

const credentials = oidc.ClientSecretBasic("development-only");
const backEndClient = await oidc.discovery(issuer, "back-end", undefined, credentials, options);

/** The provider's latest response, which holds the back end's access token. */
let tokens: (oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers) | undefined;

/** Returns the back end's own token, and gets a new one shortly before it expires. */
export async function backEndToken(): Promise<string> {
  if (!tokens || (tokens.expiresIn() ?? 0) < 30) tokens = await oidc.clientCredentialsGrant(backEndClient);
  return tokens.access_token;
}
