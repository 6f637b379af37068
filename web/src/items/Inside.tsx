import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDryRun, usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  type ItemNameFragment,
  LinkItemsDocument,
  type PassingFragment,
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
import { contentPassing, passed, passingFlags, upperPassing } from "../words/relations";
import { listed } from "../words/text";
import type { ItemProps } from "./ItemView";

/** The relations from an item to its children, and what each passes down. */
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
          <Child key={relation.childId} parent={item} relation={relation} above={relations.rows?.[index - 1]} />
        )}
      </List>
    </Section>
  );
}

interface RelationProps {
  parent: ItemNameFragment;
  relation: RelationFragment;
}

function titleOf({ child }: RelationFragment): string {
  return child?.title ?? "a hidden item";
}

function Child({ above, ...props }: RelationProps & { above?: RelationFragment }): ReactNode {
  const { parentId, childId, child } = props.relation;
  const title = titleOf(props.relation);
  const labels = passed(props.relation);
  const input = { parentId, childId, position: above?.position };
  return (
    <Row title={<ItemLink item={child} />} detail={`Passes down: ${listed(labels).toLowerCase() || "nothing"}.`}>
      {above && (
        <ActionButton
          label="Move up"
          about={title}
          className="quiet"
          done="The order was changed."
          action={() => send(UpdateRelationDocument, { input, dryRun: false })}
        />
      )}
      <DialogButton label="Take out" about={title} className="quiet">
        <Unlink {...props} />
      </DialogButton>
      <DialogButton label="Change" about={title}>
        <EditPassing {...props} />
      </DialogButton>
    </Row>
  );
}

function EditPassing({ parent, relation }: RelationProps): ReactNode {
  const { parentId, childId } = relation;
  const draft = useDraft<PassingFragment>(relation);
  const input = { parentId, childId, propagation: draft.changes };
  const trial = useDryRun(UpdateRelationDocument, draft.isChanged ? { input } : undefined);
  return (
    <FormDialog
      title={`What passes down to ${titleOf(relation)}`}
      submitLabel="Save"
      done="The change was saved."
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(UpdateRelationDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.updateItemRelation?.impact} />}
    >
      <Choice
        label={`Those who see the content of ${parent.title} get`}
        options={optionsOf(contentPassing)}
        {...draft.field("contentViewPropagation")}
      />
      <Choice
        label="Those who see all inside it, or its solutions, get"
        options={optionsOf(upperPassing)}
        {...draft.field("upperViewLevelsPropagation")}
      />
      <fieldset className="stack">
        <legend>These rights pass down too</legend>
        {optionsOf(passingFlags).map(([flag, label]) => (
          <Checkbox key={flag} label={label} {...draft.field(flag)} />
        ))}
      </fieldset>
    </FormDialog>
  );
}

function Unlink({ parent, relation }: RelationProps): ReactNode {
  const input = { parentId: relation.parentId, childId: relation.childId };
  const trial = useDryRun(UnlinkItemsDocument, { input });
  return (
    <FormDialog
      title={`Take ${titleOf(relation)} out of ${parent.title}?`}
      submitLabel="Take out"
      done="It was taken out."
      isDangerous
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(UnlinkItemsDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.unlinkItems?.impact} />}
    >
      <p>It is not deleted, but access no longer passes down to it from here.</p>
    </FormDialog>
  );
}

/** Puts one item inside another. One of the two is given, and the user chooses the other. */
export function LinkItem({ parent, child }: { parent?: ItemNameFragment; child?: ItemNameFragment }): ReactNode {
  const [other, setOther] = useState<ItemNameFragment | null>(null);
  const input = { parentId: (parent ?? other)?.id ?? "", childId: (child ?? other)?.id ?? "" };
  const trial = useDryRun(LinkItemsDocument, other ? { input } : undefined);
  return (
    <FormDialog
      title={parent ? `Add an item to ${parent.title}` : `Move ${child?.title}`}
      submitLabel={parent ? "Add" : "Move"}
      done={parent ? "The item was added." : "The item was moved."}
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(LinkItemsDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.linkItems?.impact} />}
    >
      {parent && <p className="muted">It also stays wherever it is now.</p>}
      <ItemPicker
        label={parent ? "Item" : "Into"}
        filter={parent ? {} : { canEdit: "CHILDREN" }}
        value={other}
        onChange={setOther}
      />
    </FormDialog>
  );
}
