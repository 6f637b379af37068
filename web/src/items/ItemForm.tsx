import { useQueries } from "@tanstack/react-query";
import { type ReactNode, useId } from "react";
import { useNavigate } from "react-router";
import { itemLink } from "../api/addresses";
import { queryOptionsFor, useGraphQLQuery } from "../api/hooks";
import { send } from "../api/request";
import { ExamFields, type ExamSettings, noExam } from "../exams/ExamFields";
import {
  CanCreateDocument,
  CreateItemDocument,
  type ItemDetailsFragment,
  ItemTypesDocument,
  UpdateItemDocument,
  type UpdateItemInput,
} from "../generated";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { type Draft, useDraft } from "../ui/draft";
import { LongTextField, TextField } from "../ui/fields";
import { Warning } from "../ui/states";
import type { ItemProps } from "./ItemView";

/** The types that the form suggests. An item's type may be any text. */
const usualTypes = ["Course", "Chapter", "Task", "Exam"];

/** Where a new item goes: inside a parent, into a workspace, or at the top level if neither is given. */
interface NewItemLocation {
  parent?: ItemDetailsFragment;
  workspaceId?: string;
}

/** A button for creating an item. It appears only if the server says that the viewer may create one there. */
export function NewItemButton({ label, parent, workspaceId }: NewItemLocation & { label: string }): ReactNode {
  const type = !parent ? "Course" : parent.type === "Course" ? "Chapter" : "Task";
  const locationIds = { parentId: parent?.id, workspaceId };
  const mayCreateUsualType = useGraphQLQuery(CanCreateDocument, { ...locationIds, type }).data?.canCreate;
  // A scoped grant may allow creating only certain types. So if the usual type is refused, the types that an admin has
  // defined are tried.
  const typesQuery = useGraphQLQuery(ItemTypesDocument, mayCreateUsualType === false && parent ? {} : undefined);
  const definedTypes = typesQuery.data?.itemTypes;
  const creatableDefinedType = useCreatableType(definedTypes?.map(({ name }) => name) ?? [], parent?.id);
  if (!mayCreateUsualType && !creatableDefinedType) return null;
  return (
    <DialogButton label={label} className={parent ? undefined : "primary"}>
      <NewItem parent={parent} workspaceId={workspaceId} type={creatableDefinedType ?? type} />
    </DialogButton>
  );
}

/** Returns the first of the types that the viewer may create inside the parent, or undefined if there is none. */
function useCreatableType(types: string[], parentId?: string): string | undefined {
  const answers = useQueries({ queries: types.map((type) => queryOptionsFor(CanCreateDocument, { type, parentId })) });
  return types.find((_, index) => answers[index]?.data?.canCreate);
}

function NewItem({ parent, workspaceId, type }: NewItemLocation & { type: string }): ReactNode {
  const navigate = useNavigate();
  const suggestionsId = useId();
  const draft = useDraft<Fields & { type: string }>({ ...emptyFields, type });
  const definedTypes = useGraphQLQuery(ItemTypesDocument, {}).data?.itemTypes ?? [];
  // A type's scoping says how its items get a scope. Unless it is NONE, an item needs an identifier for its path.
  const isScoped = definedTypes.some(({ name, scoping }) => name === draft.values.type && scoping !== "NONE");

  async function create(): Promise<void> {
    const { title, type } = draft.values;
    const input = { ...toInput(draft.changes), title, type, parentId: parent?.id, workspaceId };
    const created = (await send(CreateItemDocument, { input })).createItem?.item;
    if (created) await navigate(itemLink(created.id));
  }

  return (
    <FormDialog
      title={parent ? `New item inside ${parent.title}` : "New item"}
      submitLabel="Create"
      doneMessage="The item was created."
      onSubmit={create}
    >
      <TextField label="Title" required {...draft.field("title")} />
      <TextField
        label="Kind"
        hint="Choose one, or type your own."
        required
        list={suggestionsId}
        {...draft.field("type")}
      />
      <datalist id={suggestionsId}>
        {[...new Set([...usualTypes, ...definedTypes.map(({ name }) => name)])].map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <MoreFields draft={draft} hasIdentifier={isScoped} hasSolution />
    </FormDialog>
  );
}

export function EditItem({ item }: ItemProps): ReactNode {
  const { requiresEntry, durationSeconds, maxTeamSize, freezesTeams } = item;
  const draft = useDraft<Fields>({
    title: item.title,
    description: item.description ?? "",
    content: item.content ?? "",
    solution: item.solution ?? "",
    identifier: item.identifier ?? "",
    exam: { requiresEntry, durationSeconds, maxTeamSize, freezesTeams },
  });
  return (
    <FormDialog
      title={`Edit ${item.title}`}
      submitLabel="Save"
      doneMessage="The item was saved."
      canSubmit={draft.isChanged}
      onSubmit={() => send(UpdateItemDocument, { input: { id: item.id, ...toInput(draft.changes) } })}
    >
      <TextField label="Title" required {...draft.field("title")} />
      {/* The solution's field is hidden from an editor who cannot read it, who would otherwise overwrite it. */}
      <MoreFields
        draft={draft}
        hasIdentifier={item.identifier !== null}
        hasSolution={item.permissions.canView === "SOLUTION"}
      />
      {requiresEntry && !draft.values.exam.requiresEntry && (
        <Warning>When this is no longer an exam, Canopy forgets who has entered it.</Warning>
      )}
    </FormDialog>
  );
}

interface Fields {
  title: string;
  description: string;
  content: string;
  solution: string;
  identifier: string;
  exam: ExamSettings;
}

const emptyFields: Fields = { title: "", description: "", content: "", solution: "", identifier: "", exam: noExam };

/** Turns the form's changed fields into a mutation's input. An emptied text is sent as null, which clears it. */
function toInput({ exam, ...texts }: Partial<Fields>): Omit<UpdateItemInput, "id"> {
  return { ...exam, ...Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, text || null])) };
}

/** The fields after the title and the type, which the forms for creating and for editing an item share. */
function MoreFields(props: {
  draft: Pick<Draft<Fields>, "field">;
  hasIdentifier: boolean;
  hasSolution: boolean;
}): ReactNode {
  const { field } = props.draft;
  return (
    <>
      {props.hasIdentifier && (
        <TextField
          label="Reference"
          hint="Its name in the catalogue, such as Fonds 1."
          required
          {...field("identifier")}
        />
      )}
      <LongTextField label="Description" hint="Whoever sees the title sees this too." {...field("description")} />
      <LongTextField label="Content" {...field("content")} />
      {props.hasSolution && <LongTextField label="Solution" {...field("solution")} />}
      <ExamFields {...field("exam")} />
    </>
  );
}
