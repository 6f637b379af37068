import { consoleUrl, serverUrl } from "../api/addresses";

/** How the operator has set up sign-in. */
export interface Settings {
  isDemo: boolean;
  provider: ProviderSettings | null;
}

export interface ProviderSettings {
  clientId: string;
  scope: string;
  sendsIdToken: boolean;
  parameters: Record<string, string>;
  metadata: { issuer: string; authorization_endpoint: string; token_endpoint: string; end_session_endpoint?: string };
}

export interface DemoUser {
  id: string;
  name: string;
  role: string;
  token: string;
}

async function get<Result>(url: URL): Promise<Result> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Canopy answered with status ${response.status}. Try again in a moment.`);
  return (await response.json()) as Result;
}

export async function loadSettings(): Promise<Settings & { demoUsers: DemoUser[] }> {
  const settings = await get<Settings>(new URL("settings.json", consoleUrl));
  return { ...settings, demoUsers: settings.isDemo ? await get<DemoUser[]>(serverUrl("demo/users")) : [] };
}
