import { useState } from "react";

/** A form's values, and which of them the user has changed. */
export interface Draft<Values> {
  values: Values;
  /** Sending only these leaves alone what someone else has changed meanwhile. */
  changes: Partial<Values>;
  isChanged: boolean;
  set: (some: Partial<Values>) => void;
  reset: () => void;
  /** Returns the `value` and `onChange` of one field. */
  field: <Name extends keyof Values>(name: Name) => { value: Values[Name]; onChange: (value: Values[Name]) => void };
}

export function useDraft<Values extends object>(saved: Values): Draft<Values> {
  const [edits, setEdits] = useState<Partial<Values>>({});
  const values = { ...saved, ...edits };
  const changed = Object.entries(edits).filter(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(saved[name as keyof Values]),
  );
  const set = (some: Partial<Values>): void => setEdits((earlier) => ({ ...earlier, ...some }));
  return {
    values,
    changes: Object.fromEntries(changed) as Partial<Values>,
    isChanged: changed.length > 0,
    set,
    reset: () => setEdits({}),
    field: (name) => ({
      value: values[name],
      onChange: (value) => setEdits((earlier) => ({ ...earlier, [name]: value })),
    }),
  };
}
