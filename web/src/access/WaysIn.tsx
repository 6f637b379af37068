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
import { groupKinds } from "../words/groups";
import { plainSentence } from "../words/refusals";
import { passed } from "../words/relations";
import { rightLabels, scopedDeeds } from "../words/rights";
import { capitalized } from "../words/text";
import { when } from "../words/time";
import { Preview } from "./Preview";

/** Every way by which others reach an item, as its owner sees them. */
export function WaysIn({ item }: ItemProps): ReactNode {
  const { id } = item;
  const grants = usePages(GrantWaysInDocument, { id }, (data) => data.item?.waysIn?.grants);
  const parents = usePages(ParentWaysInDocument, { id }, (data) => data.item?.waysIn?.parents);
  const scoped = usePages(ScopedWaysInDocument, { id }, (data) => data.item?.waysIn?.scopedGrants);
  return (
    <>
      <Section
        title="Given directly"
        intro="As an owner you see all of these, whoever gave them. Groups that you do not manage are not named."
      >
        <List pages={grants} label="Given directly" empty="Nobody has been given access to this very item.">
          {(way) => <Way key={way.wayInId} itemId={id} way={way} name={receiverOf(way)} labels={rightLabels(way)} />}
        </List>
        <List pages={scoped} label="Single rights" empty={null}>
          {(way) => {
            const labels = [capitalized(scopedDeeds[way.action]), way.expiresAt && `Ends ${when(way.expiresAt)}`];
            return <Way key={way.wayInId} itemId={id} way={way} name={receiverOf(way)} labels={labels} />;
          }}
        </List>
      </Section>
      <Section title="Through other items" intro="Whoever has access to one of these gets what it passes down.">
        <List pages={parents} label="Through other items" empty="It is not inside any other item.">
          {(way) => (
            <Way
              key={way.wayInId}
              itemId={id}
              way={way.passesNothing ? { ...way, canCutOff: false, refusal: null } : way}
              name={way.parent?.title ?? "An item that you cannot see"}
              labels={way.passesNothing ? ["Nothing passes down"] : passed(way)}
            />
          )}
        </List>
      </Section>
    </>
  );
}

function receiverOf({ group, groupType }: Pick<GrantWayInFragment, "group" | "groupType">): string {
  if (groupType === "PARTICIPANTS") return "Those who are sitting the exam";
  return group?.name ?? `Unnamed ${groupKinds[groupType].toLowerCase()}`;
}

interface WayProps {
  itemId: string;
  way: Pick<GrantWayInFragment, "wayInId" | "canCutOff" | "refusal">;
  name: string;
  labels: (string | null)[];
}

function Way(props: WayProps): ReactNode {
  const { way, name, labels } = props;
  return (
    <Row
      title={name}
      detail={
        <>
          <Badges>{labels}</Badges> {way.refusal && plainSentence(way.refusal)}
        </>
      }
    >
      {way.canCutOff && (
        <DialogButton label="Cut off" about={name} className="wary">
          <CutOff {...props} />
        </DialogButton>
      )}
    </Row>
  );
}

function CutOff({ itemId, way, name }: WayProps): ReactNode {
  const input = { itemId, wayInId: way.wayInId };
  const trial = useDryRun(CutOffDocument, { input });
  return (
    <FormDialog
      title="Cut off this way in?"
      submitLabel="Cut off"
      done="The way in was cut off."
      isDangerous
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(CutOffDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.cutOffWayIn?.impact} />}
    >
      <p>
        <b>{name}</b>: everybody who reaches the item only this way loses it, including people whom you cannot see.
      </p>
    </FormDialog>
  );
}
