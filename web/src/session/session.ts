import { consoleUrl } from "../api/addresses";
import type { Provider } from "./provider";
import type { DemoUser } from "./settings";

/**
 * Where sessionStorage keeps a token that did not come from the identity provider: a pasted token, or a demo user's.
 * That storage belongs to one tab, so two tabs can be two people, and closing a tab signs it out.
 */
const pastedTokenStorageKey = "canopy.token";

/** Holds the token that requests carry, and gets another when the server refuses it. */
class Session {
  provider?: Provider;
  demoUsers: DemoUser[] = [];

  private currentToken = "";
  /** Set while a refused token is being replaced. It resolves to the new token. */
  private pendingRenewal?: Promise<string>;
  /** Set while requests wait for the user to sign in again. Calling it gives them the new token. */
  private resumeWaitingRequests?: (token: string) => void;
  private readonly listeners = new Set<() => void>();

  /** Loads the token that this tab has stored, and returns it. It returns "" if there is none. */
  async restore(): Promise<string> {
    this.currentToken = sessionStorage.getItem(pastedTokenStorageKey) ?? (await this.provider?.storedToken()) ?? "";
    return this.currentToken;
  }

  /** Returns the token to send. If a renewal is under way, it waits for the new token. */
  token(): Promise<string> {
    return this.pendingRenewal ?? Promise.resolve(this.currentToken);
  }

  /** Returns a new token in place of a refused one. All the requests that failed with that token share one renewal. */
  replace(refusedToken: string): Promise<string> {
    if (refusedToken === this.currentToken)
      this.pendingRenewal ??= this.renew().finally(() => (this.pendingRenewal = undefined));
    return this.token();
  }

  /**
   * Gets a new token from the provider without asking the user. It returns undefined if the provider gives none, or if
   * a pasted token is in use.
   */
  async renewWithoutAsking(): Promise<string | undefined> {
    const token = sessionStorage.getItem(pastedTokenStorageKey) ? undefined : await this.provider?.renew();
    this.currentToken = token ?? this.currentToken;
    return token;
  }

  /** Gets a new token from the provider, or else waits until the user has signed in again. */
  private async renew(): Promise<string> {
    const token = await this.renewWithoutAsking();
    return token ?? new Promise<string>((resolve) => this.setWaiting(resolve));
  }

  /** Lets the waiting requests go on with a new token, which must belong to the same user as the previous token. */
  resume(token: string): void {
    this.currentToken = token;
    this.resumeWaitingRequests?.(token);
    this.setWaiting(undefined);
  }

  /** Stores a token that did not come from the provider. With undefined, the provider's token is used again. */
  storePastedToken(token: string | undefined): void {
    if (token) sessionStorage.setItem(pastedTokenStorageKey, token);
    else sessionStorage.removeItem(pastedTokenStorageKey);
  }

  /**
   * Signs in with this token, or with the provider's if it is undefined. The page is reloaded, so that nothing of the
   * previous user stays in memory.
   */
  switchUser(token: string | undefined): void {
    this.storePastedToken(token);
    location.reload();
  }

  async signOut(): Promise<void> {
    this.storePastedToken(undefined);
    // The provider's `signOut` returns true if the browser is already leaving for the provider's sign-out page.
    if (!(await this.provider?.signOut())) location.assign(consoleUrl);
  }

  /** Reports whether requests are waiting for the user to sign in again. */
  readonly needsSignIn = (): boolean => this.resumeWaitingRequests !== undefined;

  /** Calls `listener` whenever `needsSignIn` may have changed. It returns a function that unsubscribes. */
  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  private setWaiting(resume: typeof this.resumeWaitingRequests): void {
    this.resumeWaitingRequests = resume;
    this.listeners.forEach((listener) => listener());
  }
}

export const session = new Session();
