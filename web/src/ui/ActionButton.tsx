import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { refresh } from "../api/hooks";
import { announce } from "./notices";
import { Problem } from "./states";

interface Props {
  label: string;
  /** Tells apart buttons that have the same label, for those who cannot see their rows. */
  about?: string;
  /** What is announced afterwards. */
  done: string;
  className?: string;
  disabled?: boolean;
  action: () => Promise<unknown>;
}

/** A button that makes a change at once, with no question asked. */
export function ActionButton({ label, about, done, action, ...button }: Props): ReactNode {
  const running = useMutation({
    mutationFn: async () => {
      await action();
      await refresh();
      announce(done);
    },
  });
  return (
    <>
      <button
        type="button"
        {...button}
        aria-label={about && `${label}: ${about}`}
        aria-busy={running.isPending}
        onClick={() => running.isPending || running.mutate()}
      >
        {label}
      </button>
      <Problem error={running.error} />
    </>
  );
}
