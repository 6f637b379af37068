import { type ReactNode, useState } from "react";
import { useRead } from "../api/hooks";
import { send } from "../api/request";
import { ExtraTimeDocument, type GroupNameFragment, SetExtraTimeDocument } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { NumberField } from "../ui/fields";
import { GroupPicker } from "../ui/pickers";
import { Empty, Loaded } from "../ui/states";
import { duration } from "../words/time";

/** Sets the extra time of a participant, or of a group that the user chooses. */
export function ExtraTime({ item, participant }: ItemProps & { participant?: GroupNameFragment }): ReactNode {
  const [group, setGroup] = useState(participant ?? null);
  const query = useRead(ExtraTimeDocument, group ? { itemId: item.id, groupId: group.id } : undefined);
  const time = query.data?.item?.additionalTime;
  const draft = useDraft<{ seconds: number | null }>({ seconds: time?.seconds ?? 0 });
  const input = { itemId: item.id, groupId: group?.id ?? "", seconds: draft.values.seconds ?? 0 };
  const inherited = time ? time.totalSeconds - time.seconds : 0;

  function choose(chosen: GroupNameFragment | null): void {
    setGroup(chosen);
    draft.reset();
  }

  return (
    <FormDialog
      title={`Extra time for ${participant?.name ?? item.title}`}
      submitLabel="Save"
      done="The extra time was saved."
      canSubmit={Boolean(time) && draft.isChanged}
      onSubmit={() => send(SetExtraTimeDocument, { input })}
    >
      {!participant && (
        <GroupPicker label="Person or group" filter={{ managed: true }} value={group} onChange={choose} />
      )}
      {group && (
        <Loaded query={query}>
          {() =>
            time ? (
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
      {inherited !== 0 && (
        <p>
          The groups that they are in {inherited > 0 ? "add" : "take away"} another {duration(inherited)}.
        </p>
      )}
    </FormDialog>
  );
}
