import type { ReactNode } from "react";
import { send } from "../api/request";
import { EnterDocument, type EntryObstacle } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { Section } from "../ui/Page";
import { duration, isNever, when } from "../words/time";

const obstacles: Record<EntryObstacle, string> = {
  NOT_SIGNED_IN: "Sign in to enter.",
  NOT_OPEN_YET: "Entry is not open yet.",
  NO_ENTRY_WINDOW: "Entry is not open to you.",
  ALREADY_ENTERED: "You have already entered it.",
  TEAMMATE_HAS_ENTERED: "Someone in your team has already entered it.",
  TEAM_TOO_LARGE: "Your team is too large for it.",
};

/** The viewer's own sitting of an exam. */
export function Sitting({ item }: ItemProps): ReactNode {
  const { participation, durationSeconds, entry } = item;
  const { canEnterFrom, canView } = item.permissions;
  const limit = durationSeconds ? `You have ${duration(durationSeconds)} once you start.` : "It has no time limit.";

  function state(): string {
    if (participation) {
      const { startedAt, endsAt, isRunning } = participation;
      if (isNever(endsAt)) return `You started on ${when(startedAt)}.`;
      return `Your time ${isRunning ? "ends" : "ended"} on ${when(endsAt)}.`;
    }
    const obstacle = entry?.obstacles[0];
    if (obstacle === "NOT_OPEN_YET" && canEnterFrom) return `Entry opens on ${when(canEnterFrom)}. ${limit}`;
    return obstacle ? obstacles[obstacle] : limit;
  }

  return (
    <Section
      title="This is an exam"
      intro={state()}
      action={
        entry?.canEnter && (
          <DialogButton label="Start" className={canView === "INFO" ? "primary" : undefined}>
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
