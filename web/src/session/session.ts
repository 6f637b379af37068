import { consoleUrl } from "../api/addresses";
import type { Provider } from "./provider";
import type { DemoUser } from "./settings";

/** Tokens are kept for one tab only, so two tabs can be two people, and closing a tab signs it out. */
const pastedTokenKey = "canopy.token";

/** Holds the token that requests carry, and gets another when the server refuses it. */
class Session {
  provider?: Provider;
  demoUsers: DemoUser[] = [];

  private current = "";
  private replacement?: Promise<string>;
  private resumeWaiting?: (token: string) => void;
  private readonly listeners = new Set<() => void>();

  /** Takes up the token that this tab has stored, and returns it. */
  async restore(): Promise<string> {
    this.current = sessionStorage.getItem(pastedTokenKey) ?? (await this.provider?.storedToken()) ?? "";
    return this.current;
  }

  token(): Promise<string> {
    return this.replacement ?? Promise.resolve(this.current);
  }

  /** Returns a token in place of a refused one. All the requests that it failed share one renewal. */
  replace(refused: string): Promise<string> {
    if (refused === this.current) this.replacement ??= this.renew().finally(() => (this.replacement = undefined));
    return this.token();
  }

  /** Returns the provider's next token, if it gives one without asking the user. */
  async renewQuietly(): Promise<string | undefined> {
    const token = sessionStorage.getItem(pastedTokenKey) ? undefined : await this.provider?.renew();
    this.current = token ?? this.current;
    return token;
  }

  private async renew(): Promise<string> {
    const token = await this.renewQuietly();
    return token ?? new Promise<string>((resolve) => this.setWaiting(resolve));
  }

  /** Lets the waiting requests go on. The token must be of the same user as the last. */
  resume(token: string): void {
    this.current = token;
    this.resumeWaiting?.(token);
    this.setWaiting(undefined);
  }

  /** Keeps a token that did not come from the provider. With none, the provider's is used again. */
  keep(token: string | undefined): void {
    if (token) sessionStorage.setItem(pastedTokenKey, token);
    else sessionStorage.removeItem(pastedTokenKey);
  }

  /** Loading the page again leaves nothing of the last user in memory. */
  switchTo(token: string | undefined): void {
    this.keep(token);
    location.reload();
  }

  async signOut(): Promise<void> {
    this.keep(undefined);
    if (!(await this.provider?.signOut())) location.assign(consoleUrl);
  }

  /** Reports whether requests are waiting for the user to sign in again. */
  readonly hasEnded = (): boolean => this.resumeWaiting !== undefined;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  private setWaiting(resume: typeof this.resumeWaiting): void {
    this.resumeWaiting = resume;
    this.listeners.forEach((listener) => listener());
  }
}

export const session = new Session();
