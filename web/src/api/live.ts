import { createClient } from "graphql-ws";
import { useEffect, useState } from "react";
import { PermissionsChangedDocument } from "../generated";
import { session } from "../session/session";
import { serverUrl } from "./addresses";
import { refetchAll } from "./hooks";

const tokenRefusedCloseCode = 4403;
const longestRetryWaitMs = 10_000;
const pollingPeriodMs = 30_000;

/**
 * The state of the subscription that keeps the screen up to date. "lost" means that it is reconnecting. "polling" means
 * that the server refused or ended it, so the screen is refetched on a timer.
 */
export type LiveState = "connecting" | "live" | "lost" | "polling";

/**
 * Refetches what is on the screen whenever the viewer's rights change, whether somebody changed them or a scheduled
 * time came.
 */
export function useLiveUpdates(): LiveState {
  const [liveState, setLiveState] = useState<LiveState>("connecting");

  useEffect(() => {
    let token = "";
    let wasTokenRefused = false;
    const client = createClient({
      url: serverUrl("graphql").href.replace(/^http/, "ws"),
      connectionParams: async () => {
        // session.replace returns a new token in place of the refused one.
        token = await (wasTokenRefused ? session.replace(token) : session.token());
        return { Authorization: `Bearer ${token}` };
      },
      shouldRetry: () => true,
      retryAttempts: Infinity,
      retryWait: (failures) =>
        new Promise((resolve) => setTimeout(resolve, Math.min(250 * 2 ** failures, longestRetryWaitMs))),
      on: {
        closed: (event) => {
          wasTokenRefused = (event as CloseEvent).code === tokenRefusedCloseCode;
          if (!wasTokenRefused) setLiveState((previous) => (previous === "polling" ? previous : "lost"));
        },
      },
    });
    // The server refuses the subscription if the viewer sees too many items.
    const fallBackToPolling = (): void => setLiveState("polling");
    const unsubscribe = client.subscribe(
      { query: PermissionsChangedDocument.toString() },
      {
        next: ({ errors }) => {
          if (errors) return;
          setLiveState("live");
          void refetchAll();
        },
        error: fallBackToPolling,
        complete: fallBackToPolling,
      },
    );
    return () => {
      unsubscribe();
      void client.dispose();
    };
  }, []);

  useEffect(() => {
    if (liveState !== "polling") return;
    const timer = setInterval(() => void refetchAll(), pollingPeriodMs);
    return () => clearInterval(timer);
  }, [liveState]);

  return liveState;
}
