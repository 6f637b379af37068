import type { ReactNode } from "react";
import { useDryRun, usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  CutOffDocument,
  type GrantWayInFragment,
  GrantWaysInDocument,
  ParentWaysInDocument,
  ScopedWaysInDocument,
} from "../generated";
import type { ItemProps } from "../items/ItemView";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { List, Row } from "../ui/List";
import { Badges } from "../ui/names";
import { Section } from "../ui/Page";
import { groupTypeLabels } from "../words/groups";
import { rewordAsSentence } from "../words/refusals";
import { describePropagation } from "../words/relations";
import { actionPhrases, rightLabels } from "../words/rights";
import { capitalized } from "../words/text";
import { formatTime } from "../words/time";
import { Preview } from "./Preview";

/** An item's "Ways in" tab, for its owner: every grant, scoped grant and parent through which others reach the item. */
export function WaysIn({ item }: ItemProps): ReactNode {
  const { id } = item;
  const grants = usePages(GrantWaysInDocument, { id }, (data) => data.item?.waysIn?.grants);
  const parents = usePages(ParentWaysInDocument, { id }, (data) => data.item?.waysIn?.parents);
  const scopedGrants = usePages(ScopedWaysInDocument, { id }, (data) => data.item?.waysIn?.scopedGrants);
  return (
    <>
      <Section
        title="Given directly"
        intro="As an owner you see all of these, whoever gave them. Groups that you do not manage are not named."
      >
        <List pages={grants} label="Given directly" empty="Nobody has been given access to this very item.">
          {(wayIn) => (
            <WayInRow
              key={wayIn.wayInId}
              itemId={id}
              wayIn={wayIn}
              name={receiverName(wayIn)}
              labels={rightLabels(wayIn)}
            />
          )}
        </List>
        <List pages={scopedGrants} label="Single rights" empty={null}>
          {(wayIn) => {
            const labels = [
              capitalized(actionPhrases[wayIn.action]),
              wayIn.expiresAt && `Ends ${formatTime(wayIn.expiresAt)}`,
            ];
            return (
              <WayInRow key={wayIn.wayInId} itemId={id} wayIn={wayIn} name={receiverName(wayIn)} labels={labels} />
            );
          }}
        </List>
      </Section>
      <Section title="Through other items" intro="Whoever has access to one of these gets what it passes down.">
        <List pages={parents} label="Through other items" empty="It is not inside any other item.">
          {(wayIn) => (
            <WayInRow
              key={wayIn.wayInId}
              itemId={id}
              wayIn={wayIn.passesNothing ? { ...wayIn, canCutOff: false, refusal: null } : wayIn}
              name={wayIn.parent?.title ?? "An item that you cannot see"}
              labels={wayIn.passesNothing ? ["Nothing passes down"] : describePropagation(wayIn)}
            />
          )}
        </List>
      </Section>
    </>
  );
}

function receiverName({ group, groupType }: Pick<GrantWayInFragment, "group" | "groupType">): string {
  if (groupType === "PARTICIPANTS") return "Those who are sitting the exam";
  return group?.name ?? `Unnamed ${groupTypeLabels[groupType].toLowerCase()}`;
}

interface WayInProps {
  itemId: string;
  /** Its `refusal` is the server's reason why this way in cannot be cut off, or null. */
  wayIn: Pick<GrantWayInFragment, "wayInId" | "canCutOff" | "refusal">;
  /** The name of the receiving group, or the title of the parent item. */
  name: string;
  /** What this way in gives, as the texts of badges. */
  labels: (string | null)[];
}

function WayInRow(props: WayInProps): ReactNode {
  const { wayIn, name, labels } = props;
  return (
    <Row
      title={name}
      detail={
        <>
          <Badges>{labels}</Badges> {wayIn.refusal && rewordAsSentence(wayIn.refusal)}
        </>
      }
    >
      {wayIn.canCutOff && (
        <DialogButton label="Cut off" rowName={name} className="wary">
          <CutOffDialog {...props} />
        </DialogButton>
      )}
    </Row>
  );
}

function CutOffDialog({ itemId, wayIn, name }: WayInProps): ReactNode {
  const input = { itemId, wayInId: wayIn.wayInId };
  const dryRun = useDryRun(CutOffDocument, { input });
  return (
    <FormDialog
      title="Cut off this way in?"
      submitLabel="Cut off"
      doneMessage="The way in was cut off."
      isDangerous
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(CutOffDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.cutOffWayIn?.impact} />}
    >
      <p>
        <b>{name}</b>: everybody who reaches the item only this way loses it, including people whom you cannot see.
      </p>
    </FormDialog>
  );
}
