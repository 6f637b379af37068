import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDryRun, usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  type ItemNameFragment,
  LinkItemsDocument,
  type PropagationFragment,
  type RelationFragment,
  RelationsDocument,
  UnlinkItemsDocument,
  UpdateRelationDocument,
} from "../generated";
import { ActionButton } from "../ui/ActionButton";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { Checkbox, Choice, optionsOf } from "../ui/fields";
import { List, Row } from "../ui/List";
import { ItemLink } from "../ui/names";
import { Section } from "../ui/Page";
import { ItemPicker } from "../ui/pickers";
import {
  contentViewPropagationLabels,
  describePropagation,
  propagationFlagLabels,
  upperViewLevelsPropagationLabels,
} from "../words/relations";
import { joinWithAnd } from "../words/text";
import type { ItemProps } from "./ItemView";

/** An item's Inside tab: the relations to its children, and what each relation passes down. */
export function Inside({ item }: ItemProps): ReactNode {
  const relations = usePages(RelationsDocument, { id: item.id }, (data) => data.item?.relations);
  return (
    <Section
      title="What is inside"
      intro="Access to this item passes down to each of these, as far as you allow."
      action={
        <DialogButton label="Add an existing item">
          <LinkItem parent={item} />
        </DialogButton>
      }
    >
      <List pages={relations} label="Items inside" empty="There is nothing inside yet.">
        {(relation, index) => (
          <ChildRow
            key={relation.childId}
            parent={item}
            relation={relation}
            previousSibling={relations.rows?.[index - 1]}
          />
        )}
      </List>
    </Section>
  );
}

interface RelationProps {
  parent: ItemNameFragment;
  relation: RelationFragment;
}

function childTitle({ child }: RelationFragment): string {
  return child?.title ?? "a hidden item";
}

function ChildRow({ previousSibling, ...props }: RelationProps & { previousSibling?: RelationFragment }): ReactNode {
  const { parentId, childId, child } = props.relation;
  const title = childTitle(props.relation);
  const labels = describePropagation(props.relation);
  // "Move up" gives the child the position of the row above it.
  const moveUpInput = { parentId, childId, position: previousSibling?.position };
  return (
    <Row title={<ItemLink item={child} />} detail={`Passes down: ${joinWithAnd(labels).toLowerCase() || "nothing"}.`}>
      {previousSibling && (
        <ActionButton
          label="Move up"
          rowName={title}
          className="quiet"
          doneMessage="The order was changed."
          action={() => send(UpdateRelationDocument, { input: moveUpInput, dryRun: false })}
        />
      )}
      <DialogButton label="Take out" rowName={title} className="quiet">
        <UnlinkDialog {...props} />
      </DialogButton>
      <DialogButton label="Change" rowName={title}>
        <EditPropagationDialog {...props} />
      </DialogButton>
    </Row>
  );
}

function EditPropagationDialog({ parent, relation }: RelationProps): ReactNode {
  const { parentId, childId } = relation;
  const draft = useDraft<PropagationFragment>(relation);
  const input = { parentId, childId, propagation: draft.changes };
  const dryRun = useDryRun(UpdateRelationDocument, draft.isChanged ? { input } : undefined);
  return (
    <FormDialog
      title={`What passes down to ${childTitle(relation)}`}
      submitLabel="Save"
      doneMessage="The change was saved."
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(UpdateRelationDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.updateItemRelation?.impact} />}
    >
      <Choice
        label={`Those who see the content of ${parent.title} get`}
        options={optionsOf(contentViewPropagationLabels)}
        {...draft.field("contentViewPropagation")}
      />
      <Choice
        label="Those who see all inside it, or its solutions, get"
        options={optionsOf(upperViewLevelsPropagationLabels)}
        {...draft.field("upperViewLevelsPropagation")}
      />
      <fieldset className="stack">
        <legend>These rights pass down too</legend>
        {optionsOf(propagationFlagLabels).map(([flag, label]) => (
          <Checkbox key={flag} label={label} {...draft.field(flag)} />
        ))}
      </fieldset>
    </FormDialog>
  );
}

function UnlinkDialog({ parent, relation }: RelationProps): ReactNode {
  const input = { parentId: relation.parentId, childId: relation.childId };
  const dryRun = useDryRun(UnlinkItemsDocument, { input });
  return (
    <FormDialog
      title={`Take ${childTitle(relation)} out of ${parent.title}?`}
      submitLabel="Take out"
      doneMessage="It was taken out."
      isDangerous
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(UnlinkItemsDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.unlinkItems?.impact} />}
    >
      <p>It is not deleted, but access no longer passes down to it from here.</p>
    </FormDialog>
  );
}

/**
 * A dialog that puts one item inside another. Either `parent` or `child` is given, and the user picks the other. A
 * `child` is given only if the viewer sees no parent of it, so the dialog then speaks of moving.
 */
export function LinkItem({ parent, child }: { parent?: ItemNameFragment; child?: ItemNameFragment }): ReactNode {
  const [pickedItem, setPickedItem] = useState<ItemNameFragment | null>(null);
  const input = { parentId: (parent ?? pickedItem)?.id ?? "", childId: (child ?? pickedItem)?.id ?? "" };
  const dryRun = useDryRun(LinkItemsDocument, pickedItem ? { input } : undefined);
  return (
    <FormDialog
      title={parent ? `Add an item to ${parent.title}` : `Move ${child?.title}`}
      submitLabel={parent ? "Add" : "Move"}
      doneMessage={parent ? "The item was added." : "The item was moved."}
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(LinkItemsDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.linkItems?.impact} />}
    >
      {parent && <p className="muted">It also stays wherever it is now.</p>}
      <ItemPicker
        label={parent ? "Item" : "Into"}
        filter={parent ? {} : { canEdit: "CHILDREN" }}
        value={pickedItem}
        onChange={setPickedItem}
      />
    </FormDialog>
  );
}
