import { useState } from "react";

/** A form's values, and which of them the user has changed. */
export interface Draft<Values> {
  values: Values;
  /**
   * The values that differ from the saved ones. A form that sends only these does not overwrite other fields that
   * someone else has changed meanwhile.
   */
  changes: Partial<Values>;
  isChanged: boolean;
  set: (newValues: Partial<Values>) => void;
  /** Discards the user's edits. */
  reset: () => void;
  /** Returns the `value` and `onChange` of one field. */
  field: <Name extends keyof Values>(name: Name) => { value: Values[Name]; onChange: (value: Values[Name]) => void };
}

/** Keeps a form's edits on top of the `saved` values. A field that the user has not edited follows `saved`. */
export function useDraft<Values extends object>(saved: Values): Draft<Values> {
  const [edits, setEdits] = useState<Partial<Values>>({});
  const values = { ...saved, ...edits };
  const changedEntries = Object.entries(edits).filter(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(saved[name as keyof Values]),
  );
  const set = (newValues: Partial<Values>): void => setEdits((earlier) => ({ ...earlier, ...newValues }));
  return {
    values,
    changes: Object.fromEntries(changedEntries) as Partial<Values>,
    isChanged: changedEntries.length > 0,
    set,
    reset: () => setEdits({}),
    field: (name) => ({
      value: values[name],
      onChange: (value) => setEdits((earlier) => ({ ...earlier, [name]: value })),
    }),
  };
}
