import { consoleUrl, serverUrl } from "../api/addresses";

/** How the operator has set up sign-in. */
export interface Settings {
  isDemo: boolean;
  /** Null if no identity provider is set up for the console. */
  provider: ProviderSettings | null;
}

export interface ProviderSettings {
  clientId: string;
  /** The OAuth scopes to ask for, with spaces between them. */
  scope: string;
  /** Whether the console sends Canopy the ID token, in place of the access token. */
  sendsIdToken: boolean;
  /** Extra parameters for the authorization request. */
  parameters: Record<string, string>;
  /** The endpoints from the provider's discovery document. */
  metadata: { issuer: string; authorization_endpoint: string; token_endpoint: string; end_session_endpoint?: string };
}

export interface DemoUser {
  id: string;
  name: string;
  /** A few words that describe the user on the sign-in page. */
  role: string;
  token: string;
}

async function getJson<Result>(url: URL): Promise<Result> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Canopy answered with status ${response.status}. Try again in a moment.`);
  return (await response.json()) as Result;
}

export async function loadSettings(): Promise<Settings & { demoUsers: DemoUser[] }> {
  const settings = await getJson<Settings>(new URL("settings.json", consoleUrl));
  return { ...settings, demoUsers: settings.isDemo ? await getJson<DemoUser[]>(serverUrl("demo/users")) : [] };
}
