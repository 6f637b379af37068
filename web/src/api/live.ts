import { createClient } from "graphql-ws";
import { useEffect, useState } from "react";
import { ChangesDocument } from "../generated";
import { session } from "../session/session";
import { serverUrl } from "./addresses";
import { refresh } from "./hooks";

const tokenRefused = 4403;
const longestRetryWait = 10_000;
const pollingPeriod = 30_000;

export type Liveness = "connecting" | "live" | "lost" | "polling";

/** Reads the screen again whenever the viewer's rights change, whether by someone's act or by the clock. */
export function useLiveUpdates(): Liveness {
  const [liveness, setLiveness] = useState<Liveness>("connecting");

  useEffect(() => {
    let token = "";
    let wasRefused = false;
    const client = createClient({
      url: serverUrl("graphql").href.replace(/^http/, "ws"),
      connectionParams: async () => {
        token = await (wasRefused ? session.replace(token) : session.token());
        return { Authorization: `Bearer ${token}` };
      },
      shouldRetry: () => true,
      retryAttempts: Infinity,
      retryWait: (failures) =>
        new Promise((resolve) => setTimeout(resolve, Math.min(250 * 2 ** failures, longestRetryWait))),
      on: {
        closed: (event) => {
          wasRefused = (event as CloseEvent).code === tokenRefused;
          if (!wasRefused) setLiveness((was) => (was === "polling" ? was : "lost"));
        },
      },
    });
    // The server refuses to follow someone who sees too many items.
    const poll = (): void => setLiveness("polling");
    const stop = client.subscribe(
      { query: ChangesDocument.toString() },
      {
        next: ({ errors }) => {
          if (errors) return;
          setLiveness("live");
          void refresh();
        },
        error: poll,
        complete: poll,
      },
    );
    return () => {
      stop();
      void client.dispose();
    };
  }, []);

  useEffect(() => {
    if (liveness !== "polling") return;
    const timer = setInterval(() => void refresh(), pollingPeriod);
    return () => clearInterval(timer);
  }, [liveness]);

  return liveness;
}
