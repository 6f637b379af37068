import { ErrorResponse, type User, UserManager } from "oidc-client-ts";
import { consoleUrl } from "../api/addresses";
import { ApiError } from "../api/request";
import type { ProviderSettings } from "./settings";

/** The operator's identity provider, reached by the authorization code flow with PKCE. */
export class Provider {
  private readonly manager: UserManager;

  constructor(private readonly settings: ProviderSettings) {
    this.manager = new UserManager({
      authority: settings.metadata.issuer,
      metadata: settings.metadata,
      client_id: settings.clientId,
      scope: settings.scope,
      extraQueryParams: settings.parameters,
      redirect_uri: consoleUrl.href,
      post_logout_redirect_uri: consoleUrl.href,
      requestTimeoutInSeconds: 20,
      // The server says when a token has expired. The browser's clock may be wrong, and its timers may sleep.
      automaticSilentRenew: false,
    });
  }

  /** Sends the browser to the provider's sign-in page, which leads back to the current address. */
  signIn(): Promise<void> {
    return this.manager.signinRedirect({ state: location.href });
  }

  /** Signs in through a popup window, so that the page keeps what has been typed. It returns the new token. */
  async signInWithPopup(): Promise<string | undefined> {
    return this.tokenOf(await this.manager.signinPopup({ popupAbortOnClose: true }));
  }

  /**
   * Finishes a sign-in, if the provider has just sent the browser back. `isPopup` is true if this code is running in
   * the window that `signInWithPopup` opened.
   */
  async finishSignIn(): Promise<{ isPopup: boolean }> {
    const address = new URL(location.href);
    if (!address.searchParams.has("state")) {
      await this.manager.clearStaleState();
      return { isPopup: false };
    }
    history.replaceState(null, "", consoleUrl);
    const user = await this.manager.signinCallback(address.href);
    // `state` is the address at which `signIn` was called.
    if (typeof user?.state === "string" && user.state.startsWith(consoleUrl.href)) {
      history.replaceState(null, "", user.state);
    }
    return { isPopup: !user };
  }

  async storedToken(): Promise<string | undefined> {
    return this.tokenOf(await this.manager.getUser());
  }

  /** Returns a new token, or nothing if the user must sign in again. */
  async renew(): Promise<string | undefined> {
    if (!(await this.manager.getUser())?.refresh_token) return undefined;
    try {
      return this.tokenOf(await this.manager.signinSilent());
    } catch (error) {
      if (error instanceof ErrorResponse) return undefined;
      throw new ApiError("The sign-in service cannot be reached. Try again in a moment.", { code: "UNREACHABLE" });
    }
  }

  /** Forgets the tokens, and reports whether the browser is leaving to sign out at the provider too. */
  async signOut(): Promise<boolean> {
    if (this.settings.metadata.end_session_endpoint && (await this.manager.getUser())) {
      await this.manager.signoutRedirect();
      return true;
    }
    await this.forget();
    return false;
  }

  /** Removes the provider's tokens from this tab, without signing out at the provider. */
  forget(): Promise<void> {
    return this.manager.removeUser();
  }

  /** Returns the token to send to Canopy: the ID token or the access token, as the operator has chosen. */
  private tokenOf(user: User | null): string | undefined {
    return this.settings.sendsIdToken ? user?.id_token : user?.access_token;
  }
}
