import type { ReactNode } from "react";
import { send } from "../api/request";
import { EnterDocument, type EntryObstacle } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { Section } from "../ui/Page";
import { formatDuration, formatTime, isNever } from "../words/time";

const obstacleSentences: Record<EntryObstacle, string> = {
  NOT_SIGNED_IN: "Sign in to enter.",
  NOT_OPEN_YET: "Entry is not open yet.",
  NO_ENTRY_WINDOW: "Entry is not open to you.",
  ALREADY_ENTERED: "You have already entered it.",
  TEAMMATE_HAS_ENTERED: "Someone in your team has already entered it.",
  TEAM_TOO_LARGE: "Your team is too large for it.",
};

/** Shows the viewer's own participation in an exam, or whether the viewer may start it. */
export function Sitting({ item }: ItemProps): ReactNode {
  const { participation, durationSeconds, entry } = item;
  const { canEnterFrom, canView } = item.permissions;
  const timeLimitText = durationSeconds
    ? `You have ${formatDuration(durationSeconds)} once you start.`
    : "It has no time limit.";

  function describeState(): string {
    if (participation) {
      const { startedAt, endsAt, isRunning } = participation;
      if (isNever(endsAt)) return `You started on ${formatTime(startedAt)}.`;
      return `Your time ${isRunning ? "ends" : "ended"} on ${formatTime(endsAt)}.`;
    }
    const obstacle = entry?.obstacles[0];
    if (obstacle === "NOT_OPEN_YET" && canEnterFrom)
      return `Entry opens on ${formatTime(canEnterFrom)}. ${timeLimitText}`;
    return obstacle ? obstacleSentences[obstacle] : timeLimitText;
  }

  return (
    <Section
      title="This is an exam"
      intro={describeState()}
      action={
        entry?.canEnter && (
          <DialogButton label="Start" className={canView === "INFO" ? "primary" : undefined}>
            <FormDialog
              title={`Start ${item.title}?`}
              submitLabel="Start now"
              doneMessage="You have started."
              onSubmit={() => send(EnterDocument, { id: item.id })}
            >
              <p>{timeLimitText} You can start only once.</p>
            </FormDialog>
          </DialogButton>
        )
      }
    />
  );
}
