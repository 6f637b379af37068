import { type ReactNode, useId, useState } from "react";

export interface Stop<Value> {
  value: Value;
  label: string;
  /** Why the stop cannot be chosen, if it cannot. */
  refusal?: string;
}

interface Props<Value> {
  label: string;
  /** Lowest first. */
  stops: Stop<Value>[];
  value: Value;
  /** The level that is held anyway, from elsewhere. */
  inherited?: Value;
  hint?: string;
  onChange: (value: Value) => void;
}

/** A level on a scale. Its stops are radio buttons: unlike a range input's, each has a name and can be greyed. */
export function Slider<Value extends string>({
  label,
  stops,
  value,
  inherited,
  hint,
  onChange,
}: Props<Value>): ReactNode {
  const name = useId();
  const [pointed, point] = useState<Value>();
  const rank = (level?: Value): number => stops.findIndex((stop) => stop.value === level);
  const greyed = stops.filter((stop) => stop.refusal);
  const explained = greyed.find((stop) => stop.value === pointed) ?? greyed[0];

  return (
    <fieldset className="slider">
      <legend>{label}</legend>
      <div className="stops">
        {stops.map((stop, index) => (
          <label
            key={stop.value}
            data-reached={index <= rank(value)}
            data-inherited={index <= rank(inherited)}
            onMouseEnter={() => point(stop.value)}
          >
            {/* aria-disabled, unlike disabled, lets the keyboard reach a greyed stop and read its reason. */}
            <input
              type="radio"
              name={name}
              checked={stop.value === value}
              aria-disabled={Boolean(stop.refusal)}
              aria-description={stop.refusal}
              onFocus={() => point(stop.value)}
              onChange={() => stop.refusal || onChange(stop.value)}
            />
            <span>
              {stop.label}
              {index > 0 && stop.value === inherited && <small> from elsewhere</small>}
            </span>
          </label>
        ))}
      </div>
      {hint && <p>{hint}</p>}
      {explained && (
        <p>
          <b>{explained.label}:</b> {explained.refusal}
        </p>
      )}
    </fieldset>
  );
}
