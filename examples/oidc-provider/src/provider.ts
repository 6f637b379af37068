import { generateKeyPairSync, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import Provider, { type Configuration, type Grant, type KoaContextWithOIDC } from "oidc-provider";
import { loginForm, type People } from "./login.ts";
import { page } from "./page.ts";

export interface Options {
  /** Zero picks a free port. */
  port: number;
  /** Where the browser client may be sent after signing in or out. */
  redirectUris: string[];
  /** How long an access token lasts. */
  tokenSeconds: number;
}

export interface RunningProvider {
  issuer: string;
  stop: () => Promise<void>;
}

export const defaults: Options = {
  port: 9000,
  redirectUris: ["localhost", "127.0.0.1"].flatMap((host) =>
    ["5173/", "5173/console/", "8080/console/"].map((portAndPath) => `http://${host}:${portAndPath}`),
  ),
  tokenSeconds: 300,
};

export const audience = "canopy";
export const browserClient = { id: "web" };
export const backEndClient = { id: "back-end", secret: "development-only" };

/** OAuth names an API by a URI, and this is Canopy's. Tokens for it carry the shorter `audience` in their aud claim. */
const resource = "urn:canopy";
const scopes = "openid profile offline_access";
const secondsPerDay = 24 * 60 * 60;

/** Starts a provider on loopback. It keeps everything in memory, and makes a new signing key at each start. */
export async function startProvider(overrides: Partial<Options> = {}): Promise<RunningProvider> {
  const options = { ...defaults, ...overrides };
  const server = createServer().listen(options.port, "127.0.0.1");
  server.maxRequestsPerSocket = 1; // Without keep-alive, no client holds a dead connection after a restart.
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const people: People = new Map();
  const provider = new Provider(issuer, configuration(options, people));
  provider.use(loginForm(provider, people));
  const handle = provider.callback();
  server.on("request", (request, response) => void handle(request, response));

  const stop = async (): Promise<void> => {
    server.close().closeAllConnections();
    await once(server, "close");
  };
  return { issuer, stop };
}

function configuration({ redirectUris, tokenSeconds }: Options, people: People): Configuration {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  return {
    clients: [
      {
        client_id: browserClient.id,
        token_endpoint_auth_method: "none", // A client with no secret must use PKCE.
        grant_types: ["authorization_code", "refresh_token"],
        redirect_uris: redirectUris,
        post_logout_redirect_uris: redirectUris,
      },
      {
        client_id: backEndClient.id,
        client_secret: backEndClient.secret,
        grant_types: ["client_credentials"],
        response_types: [],
      },
    ],
    jwks: { keys: [{ ...key, kid: "development" }] },
    cookies: { keys: [randomBytes(32).toString("hex")] },
    claims: { openid: ["sub"], profile: ["name", "groups"] },
    findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, ...people.get(id) }) }),
    extraTokenClaims: (_, token) => ("accountId" in token ? { ...people.get(token.accountId) } : undefined),
    loadExistingGrant: consentToAllScopes,
    issueRefreshToken: (_, client) => client.grantTypeAllowed("refresh_token"),
    clientBasedCORS: (_, origin) => redirectUris.some((uri) => new URL(uri).origin === origin),
    renderError: (ctx, { error, error_description }) => {
      ctx.type = "text";
      ctx.body = `${error}: ${error_description}`;
    },
    ttl: {
      AccessToken: tokenSeconds,
      ClientCredentials: tokenSeconds,
      IdToken: tokenSeconds,
      Grant: secondsPerDay,
      Interaction: secondsPerDay,
      RefreshToken: secondsPerDay,
      Session: secondsPerDay,
    },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      // Access tokens are JWTs only when they are meant for a named API.
      resourceIndicators: {
        defaultResource: () => resource,
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({ audience, scope: "", accessTokenFormat: "jwt" }),
      },
      rpInitiatedLogout: {
        logoutSource: (ctx, form) => {
          ctx.body = page("Sign out", `${form}<button form="op.logoutForm" name="logout" value="yes">Sign out</button>`);
        },
        postLogoutSuccessSource: (ctx) => {
          ctx.body = page("Signed out", "");
        },
      },
    },
  };
}

/**
 * Consents on the user's behalf, so that the login form is the only page. A Grant here is OAuth's record of consent,
 * and not one of Canopy's grants.
 */
async function consentToAllScopes({ oidc }: KoaContextWithOIDC): Promise<Grant> {
  const clientId = oidc.client?.clientId ?? "";
  // The session's grant is reused, because a second grant would end the refresh tokens of the user's other tabs.
  const grantId = oidc.session?.grantIdFor(clientId);
  const existing = grantId ? await oidc.provider.Grant.find(grantId) : undefined;
  if (existing) return existing;

  const grant = new oidc.provider.Grant({ clientId, accountId: oidc.session?.accountId });
  grant.addOIDCScope(scopes);
  await grant.save();
  return grant;
}
