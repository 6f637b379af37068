import { QueryClientProvider } from "@tanstack/react-query";
import { type ReactNode, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { queryClient, queryOptionsFor } from "./api/hooks";
import { hasCode } from "./api/request";
import { App } from "./App";
import { ViewerDocument, type ViewerQuery } from "./generated";
import { session } from "./session/session";
import { loadSettings } from "./session/settings";
import { SignIn } from "./session/SignIn";
import { fetchViewer } from "./session/viewer";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/dialog.css";
import "./styles/lists.css";
import "./styles/parts.css";
import "./styles/slider.css";

/** Finds out who is signed in, and returns the first thing to show. */
async function start(): Promise<ReactNode> {
  const settings = await loadSettings();
  session.demoUsers = settings.demoUsers;
  if (settings.provider) {
    const { Provider } = await import("./session/provider");
    session.provider = new Provider(settings.provider);
    // A sign-in popup only hands its result to the window that opened it, so it shows nothing.
    if ((await session.provider.finishSignIn()).isPopup) return null;
  }
  const token = await session.restore();
  if (!token) return <SignIn />;
  queryClient.setQueryData(queryOptionsFor(ViewerDocument, {}).queryKey, await identifyOrRenew(token));
  return <App />;
}

/**
 * Asks the server whose token this is. A refused token is renewed once. If it cannot be, the stored tokens are
 * forgotten and the refusal is thrown.
 */
async function identifyOrRenew(token: string): Promise<ViewerQuery> {
  try {
    return await fetchViewer(token);
  } catch (error) {
    if (!hasCode(error, "UNAUTHENTICATED")) throw error;
    const renewed = await session.renewWithoutAsking();
    if (renewed) return fetchViewer(renewed);
    session.storePastedToken(undefined);
    await session.provider?.forget();
    throw error;
  }
}

void start()
  .catch((problem: unknown) => <SignIn problem={problem} />)
  .then((page) =>
    createRoot(document.getElementById("app")!).render(
      <StrictMode>
        <QueryClientProvider client={queryClient}>{page}</QueryClientProvider>
      </StrictMode>,
    ),
  );
