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
import { duration, isNever, when } from "../words/time";
import { ExtraTime } from "./ExtraTime";

/** The sittings that the viewer supervises. */
export function Exam({ item }: ItemProps): ReactNode {
  const [group, setGroup] = useState<GroupNameFragment | null>(null);
  const sittings = usePages(SittingsDocument, { id: item.id, groupId: group?.id }, (data) => data.item?.participations);
  const limit = item.durationSeconds
    ? `Each sitting lasts ${duration(item.durationSeconds)}.`
    : "It has no time limit.";
  return (
    <Section
      title="Sittings"
      intro={`${limit} Under Access, you choose who may enter and when.`}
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

function describe({ startedAt, endsAt, isRunning, isEnded, additionalTime }: SittingFragment): string {
  const end = isEnded ? "was stopped" : isRunning ? "runs until" : "ended";
  const extra = additionalTime.totalSeconds;
  const parts = [`Started ${when(startedAt)}`, isNever(endsAt) ? "running" : `${end} ${when(endsAt)}`];
  if (extra !== 0) parts.push(`${duration(extra)} ${extra > 0 ? "extra" : "less"}`);
  return parts.join(" · ");
}

function SittingRow({ item, sitting }: ItemProps & { sitting: SittingFragment }): ReactNode {
  const { participant } = sitting;
  const input = { itemId: item.id, participantId: participant.id };
  return (
    <Row title={<GroupLink group={participant} />} detail={describe(sitting)}>
      {item.durationSeconds !== null && !sitting.isEnded && (
        <DialogButton label="Extra time" about={participant.name} className="quiet">
          <ExtraTime item={item} participant={participant} />
        </DialogButton>
      )}
      {sitting.isRunning && (
        <DialogButton label="End now" about={participant.name} className="quiet">
          <FormDialog
            title={`End the sitting of ${participant.name}?`}
            submitLabel="End now"
            done="The sitting has ended."
            isDangerous
            onSubmit={() => send(EndSittingDocument, { input })}
          >
            <p>The exam closes for them at once. Extra time will not open it again, but you can allow a resit.</p>
          </FormDialog>
        </DialogButton>
      )}
      <DialogButton label="Allow a resit" about={participant.name} className="quiet">
        <FormDialog
          title={`Let ${participant.name} sit it again?`}
          submitLabel="Allow a resit"
          done="They can sit it again."
          onSubmit={() => send(ResetSittingDocument, { input })}
        >
          <p>This sitting is cleared, and they can start again while entry is open to them. Their extra time stays.</p>
        </FormDialog>
      </DialogButton>
    </Row>
  );
}
