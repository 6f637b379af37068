import { useMutation, useQuery } from "@apollo/client/react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { EditorDocument, PreviewGrantDocument, SaveGrantDocument, type SetGrantInput, WhyDocument } from "./generated";
import { Preview } from "./Preview";
import { Slider } from "./Slider";
import { allRights, type Right, rightNames } from "./words";

/** Who gets a grant, and in whose name it is given. */
export type Receiver = Record<"group" | "source", { id: string; name: string }>;

/** Edits one grant. The server says which levels may be chosen, and what each change would do. */
export function GrantDialog(props: Receiver & { itemId: string; onClose: () => void }): ReactNode {
  const { itemId, group, source, onClose } = props;
  const key = { itemId, groupId: group.id, sourceGroupId: source.id };
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);

  // Only the rights that were moved are sent: an omitted field keeps its value.
  const [draft, setDraft] = useState<SetGrantInput>(key);
  const query = useQuery(EditorDocument, { variables: key, fetchPolicy: "no-cache" });
  // A dry run is rolled back, so its answer must stay out of the cache.
  const [runPreview, preview] = useMutation(PreviewGrantDocument, { fetchPolicy: "no-cache", errorPolicy: "all" });
  const [save, saving] = useMutation(SaveGrantDocument, { refetchQueries: [WhyDocument] });

  function move(right: Right, value: string): void {
    const input = { ...draft, [right]: { true: true, false: false }[value] ?? value };
    setDraft(input);
    saving.reset();
    runPreview({ variables: { input } }).catch(shownBelow);
  }

  const editor = query.data?.item?.grantEditor;
  const impact = preview.data?.setGrant?.impact;
  const error = query.error ?? preview.error ?? saving.error;
  return (
    <dialog ref={dialog} aria-labelledby="dialog-title" onClose={onClose}>
      <h2 id="dialog-title">
        {group.name} on {query.data?.item?.title ?? "…"}
      </h2>
      <p className="legend">
        <span className="direct">Given in the name of {source.name}</span>
        <span className="elsewhere">Held from elsewhere</span>
      </p>
      <div className="sliders">
        {query.data && !editor && <p>You may not change this group’s rights here.</p>}
        {editor &&
          allRights.map((right) => (
            <Slider
              key={right}
              name={rightNames[right]}
              options={editor.options.filter((option) => option.field === right)}
              value={(draft[right] ?? editor.grant?.[right])?.toString()}
              inherited={editor.inherited[right].toString()}
              onChange={(value) => move(right, value)}
            />
          ))}
      </div>
      <footer>
        {error ? <p role="alert">{error.message}</p> : <Preview impact={impact} loading={preview.loading} />}
        <button onClick={() => dialog.current?.close()}>Cancel</button>
        <button
          className="primary"
          disabled={!impact?.changed || preview.loading || saving.loading}
          onClick={() => void save({ variables: { input: draft } }).then(() => dialog.current?.close(), shownBelow)}
        >
          Save
        </button>
      </footer>
    </dialog>
  );
}

/** A failed mutation also sets its hook's `error`, which the dialog shows. */
function shownBelow(): void {}
