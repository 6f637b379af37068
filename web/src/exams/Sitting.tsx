import type { ReactNode } from "react";
import { send } from "../api/request";
import { EnterDocument } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { Section } from "../ui/Page";
import { duration, hasPassed, isNever, when } from "../words/time";

/** The viewer's own sitting of an exam. */
export function Sitting({ item }: ItemProps): ReactNode {
  const { participation, durationSeconds } = item;
  const { canEnterFrom } = item.permissions;
  const limit = durationSeconds ? `You have ${duration(durationSeconds)} once you start.` : "It has no time limit.";
  const opensLater = canEnterFrom !== null && !hasPassed(canEnterFrom);

  function state(): string {
    if (participation && isNever(participation.endsAt)) return `You started on ${when(participation.startedAt)}.`;
    if (participation) return `Your time ${hasPassed(participation.endsAt) ? "ended" : "ends"} on ${when(participation.endsAt)}.`;
    if (!canEnterFrom) return `${limit} Entry is not open to you.`;
    return opensLater ? `${limit} Entry opens on ${when(canEnterFrom)}.` : limit;
  }

  return (
    <Section
      title="This is an exam"
      intro={state()}
      action={
        !participation &&
        canEnterFrom &&
        !opensLater && (
          <DialogButton label="Start" className={item.permissions.canView === "INFO" ? "primary" : undefined}>
            <FormDialog
              title={`Start ${item.title}?`}
              submitLabel="Start now"
              done="You have started."
              onSubmit={() => send(EnterDocument, { id: item.id })}
            >
              <p>{limit} You can start only once.</p>
            </FormDialog>
          </DialogButton>
        )
      }
    />
  );
}
