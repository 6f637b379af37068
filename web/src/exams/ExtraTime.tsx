import { type ReactNode, useState } from "react";
import { useGraphQLQuery } from "../api/hooks";
import { send } from "../api/request";
import { ExtraTimeDocument, type GroupNameFragment, SetExtraTimeDocument } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { NumberField } from "../ui/fields";
import { GroupPicker } from "../ui/pickers";
import { Empty, Loaded } from "../ui/states";
import { formatDuration } from "../words/time";

/**
 * A dialog that sets additional time on an exam: for `participant` if given, or else for a group that the user picks.
 */
export function ExtraTime({ item, participant }: ItemProps & { participant?: GroupNameFragment }): ReactNode {
  const [group, setGroup] = useState(participant ?? null);
  const query = useGraphQLQuery(ExtraTimeDocument, group ? { itemId: item.id, groupId: group.id } : undefined);
  const additionalTime = query.data?.item?.additionalTime;
  const draft = useDraft<{ seconds: number | null }>({ seconds: additionalTime?.seconds ?? 0 });
  const input = { itemId: item.id, groupId: group?.id ?? "", seconds: draft.values.seconds ?? 0 };
  // `seconds` was given to this very group, and `totalSeconds` is the sum over the group and its ancestors.
  const inheritedSeconds = additionalTime ? additionalTime.totalSeconds - additionalTime.seconds : 0;

  function choose(chosen: GroupNameFragment | null): void {
    setGroup(chosen);
    draft.reset();
  }

  return (
    <FormDialog
      title={`Extra time for ${participant?.name ?? item.title}`}
      submitLabel="Save"
      doneMessage="The extra time was saved."
      canSubmit={Boolean(additionalTime) && draft.isChanged}
      onSubmit={() => send(SetExtraTimeDocument, { input })}
    >
      {!participant && (
        <GroupPicker label="Person or group" filter={{ managed: true }} value={group} onChange={choose} />
      )}
      {group && (
        <Loaded query={query}>
          {() =>
            additionalTime ? (
              <NumberField
                label="Extra minutes"
                hint="This replaces their own extra time. A number below zero takes time away."
                unit={60}
                {...draft.field("seconds")}
              />
            ) : (
              <Empty>You may not change their time for this exam.</Empty>
            )
          }
        </Loaded>
      )}
      {inheritedSeconds !== 0 && (
        <p>
          The groups that they are in {inheritedSeconds > 0 ? "add" : "take away"} another{" "}
          {formatDuration(inheritedSeconds)}.
        </p>
      )}
    </FormDialog>
  );
}
