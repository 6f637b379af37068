import { type ReactNode, useState } from "react";
import { usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  EndSittingDocument,
  type GroupNameFragment,
  ResetSittingDocument,
  type SittingFragment,
  SittingsDocument,
} from "../generated";
import type { ItemProps } from "../items/ItemView";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { List, Row } from "../ui/List";
import { GroupLink } from "../ui/names";
import { Section } from "../ui/Page";
import { GroupFilterPicker } from "../ui/pickers";
import { formatDuration, formatTime, isNever } from "../words/time";
import { ExtraTime } from "./ExtraTime";

/**
 * An item's Exam tab: the sittings of the users and teams to which the viewer may give extra time. "Sitting" is the
 * console's word for a participation, and "extra time" for additional time.
 */
export function Exam({ item }: ItemProps): ReactNode {
  const [group, setGroup] = useState<GroupNameFragment | null>(null);
  const sittings = usePages(SittingsDocument, { id: item.id, groupId: group?.id }, (data) => data.item?.participations);
  const timeLimitText = item.durationSeconds
    ? `Each sitting lasts ${formatDuration(item.durationSeconds)}.`
    : "It has no time limit.";
  return (
    <Section
      title="Sittings"
      intro={`${timeLimitText} Under Access, you choose who may enter and when.`}
      action={
        item.durationSeconds !== null && (
          <DialogButton label="Give extra time">
            <ExtraTime item={item} />
          </DialogButton>
        )
      }
    >
      <GroupFilterPicker title="Only one class or pupil" filter={{ managed: true }} value={group} onChange={setGroup} />
      <List pages={sittings} label="Sittings" empty="Nobody whom you supervise has started yet.">
        {(sitting) => <SittingRow key={sitting.participant.id} item={item} sitting={sitting} />}
      </List>
    </Section>
  );
}

function describeSitting({ startedAt, endsAt, isRunning, isEnded, additionalTime }: SittingFragment): string {
  // `isEnded` means that somebody stopped the sitting. It is false if the time merely ran out.
  const endVerb = isEnded ? "was stopped" : isRunning ? "runs until" : "ended";
  const extraSeconds = additionalTime.totalSeconds;
  const parts = [`Started ${formatTime(startedAt)}`, isNever(endsAt) ? "running" : `${endVerb} ${formatTime(endsAt)}`];
  if (extraSeconds !== 0) parts.push(`${formatDuration(extraSeconds)} ${extraSeconds > 0 ? "extra" : "less"}`);
  return parts.join(" · ");
}

function SittingRow({ item, sitting }: ItemProps & { sitting: SittingFragment }): ReactNode {
  const { participant } = sitting;
  const input = { itemId: item.id, participantId: participant.id };
  return (
    <Row title={<GroupLink group={participant} />} detail={describeSitting(sitting)}>
      {item.durationSeconds !== null && !sitting.isEnded && (
        <DialogButton label="Extra time" rowName={participant.name} className="quiet">
          <ExtraTime item={item} participant={participant} />
        </DialogButton>
      )}
      {sitting.isRunning && (
        <DialogButton label="End now" rowName={participant.name} className="quiet">
          <FormDialog
            title={`End the sitting of ${participant.name}?`}
            submitLabel="End now"
            doneMessage="The sitting has ended."
            isDangerous
            onSubmit={() => send(EndSittingDocument, { input })}
          >
            <p>The exam closes for them at once. Extra time will not open it again, but you can allow a resit.</p>
          </FormDialog>
        </DialogButton>
      )}
      <DialogButton label="Allow a resit" rowName={participant.name} className="quiet">
        <FormDialog
          title={`Let ${participant.name} sit it again?`}
          submitLabel="Allow a resit"
          doneMessage="They can sit it again."
          onSubmit={() => send(ResetSittingDocument, { input })}
        >
          <p>This sitting is cleared, and they can start again while entry is open to them. Their extra time stays.</p>
        </FormDialog>
      </DialogButton>
    </Row>
  );
}
