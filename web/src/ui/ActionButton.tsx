import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { refetchAll } from "../api/hooks";
import { announce } from "./notices";
import { Problem } from "./states";

interface Props {
  label: string;
  /** The name of the row that the button is in. Screen readers say it, to tell apart buttons with the same label. */
  rowName?: string;
  /** The notice that is shown once the action has succeeded. */
  doneMessage: string;
  className?: string;
  disabled?: boolean;
  action: () => Promise<unknown>;
}

/** A button that makes a change at once, without asking for confirmation. */
export function ActionButton({ label, rowName, doneMessage, action, ...buttonProps }: Props): ReactNode {
  const mutation = useMutation({
    mutationFn: async () => {
      await action();
      await refetchAll();
      announce(doneMessage);
    },
  });
  return (
    <>
      <button
        type="button"
        {...buttonProps}
        aria-label={rowName && `${label}: ${rowName}`}
        aria-busy={mutation.isPending}
        onClick={() => {
          if (!mutation.isPending) mutation.mutate();
        }}
      >
        {label}
      </button>
      <Problem error={mutation.error} />
    </>
  );
}
