import { randomBytes } from "node:crypto";
import { Router, type Request, type Response } from "express";
import session from "express-session";
import * as oidc from "openid-client";
import { webClient } from "./provider.ts";
import { appUrl } from "./settings.ts";

export interface User {
  id: string;
  /** Canopy accepts this token from the user's browser. */
  token: string;
  /** When the token expires, in milliseconds since 1970. */
  expiresAt: number;
}

declare module "express-session" {
  interface SessionData {
    user: User;
    /** The sign-in that is under way: its PKCE verifier, its OAuth state, and the path to go back to. */
    attempt: { verifier: string; state: string; returnTo: string };
  }
}

/** Ordinary OpenID Connect sign-in, which has nothing to do with Canopy. Sessions last until the application stops. */
export const signIn = Router();

const secret = randomBytes(32).toString("hex");
signIn.use(session({ secret, resave: false, saveUninitialized: false, cookie: { sameSite: "lax" } }));

signIn.get("/signed-in", async (request, response) => {
  const { attempt } = request.session;
  if (!attempt) return response.redirect("/");
  const checks = { pkceCodeVerifier: attempt.verifier, expectedState: attempt.state, idTokenExpected: true };
  const tokens = await oidc.authorizationCodeGrant(webClient, new URL(appUrl + request.originalUrl), checks);
  // The session gets a new id at sign-in, so that anyone who knew the old id cannot use it.
  await new Promise((done) => request.session.regenerate(done));
  const expiresAt = Date.now() + (tokens.expiresIn() ?? 0) * 1000;
  request.session.user = { id: tokens.claims()!.sub, token: tokens.access_token, expiresAt };
  response.redirect(appUrl + attempt.returnTo);
});

signIn.get("/sign-out", async (request, response) => {
  await new Promise((done) => request.session.destroy(done));
  response.redirect(oidc.buildEndSessionUrl(webClient, { post_logout_redirect_uri: `${appUrl}/signed-in` }).href);
});

/** Makes a handler for signed-in users. It sends anyone else to the provider, which sends them back here. */
export function forUser(handle: (user: User, request: Request, response: Response) => void | Promise<void>) {
  return async (request: Request, response: Response): Promise<void> => {
    const { user } = request.session;
    if (user && Date.now() < user.expiresAt) return handle(user, request, response);

    const [verifier, state] = [oidc.randomPKCECodeVerifier(), oidc.randomState()];
    request.session.attempt = { verifier, state, returnTo: request.path };
    const loginPage = oidc.buildAuthorizationUrl(webClient, {
      redirect_uri: `${appUrl}/signed-in`,
      scope: "openid profile",
      state,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
    });
    response.redirect(loginPage.href);
  };
}
