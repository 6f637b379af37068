import { type ReactNode, useId, useState } from "react";

/** One position on a slider. */
export interface Stop<Value> {
  value: Value;
  label: string;
  /** Why the stop cannot be chosen, if it cannot. */
  refusal?: string;
}

interface Props<Value> {
  label: string;
  /** The slider's positions, lowest first. */
  stops: Stop<Value>[];
  value: Value;
  /** The level that a grant's receiver has anyway, whatever is chosen here. The track is shaded up to it. */
  inherited?: Value;
  hint?: string;
  onChange: (value: Value) => void;
}

/**
 * Chooses a level on a scale. It is made of radio buttons and not a range input, so that each stop has a name and can
 * be greyed out.
 */
export function Slider<Value extends string>({
  label,
  stops,
  value,
  inherited,
  hint,
  onChange,
}: Props<Value>): ReactNode {
  const name = useId();
  // The stop that the mouse or the keyboard was last on. If it is greyed out, its reason is shown below the slider.
  const [pointedAt, setPointedAt] = useState<Value>();
  const rank = (level?: Value): number => stops.findIndex((stop) => stop.value === level);
  const refusedStops = stops.filter((stop) => stop.refusal);
  const explainedStop = refusedStops.find((stop) => stop.value === pointedAt) ?? refusedStops[0];

  return (
    <fieldset className="slider">
      <legend>{label}</legend>
      <div className="stops">
        {stops.map((stop, index) => (
          <label
            key={stop.value}
            data-reached={index <= rank(value)}
            data-inherited={index <= rank(inherited)}
            onMouseEnter={() => setPointedAt(stop.value)}
          >
            {/* aria-disabled, unlike disabled, lets the keyboard reach a greyed stop and read its reason. */}
            <input
              type="radio"
              name={name}
              checked={stop.value === value}
              aria-disabled={Boolean(stop.refusal)}
              aria-description={stop.refusal}
              onFocus={() => setPointedAt(stop.value)}
              onChange={() => {
                if (!stop.refusal) onChange(stop.value);
              }}
            />
            <span>
              {stop.label}
              {index > 0 && stop.value === inherited && <small> from elsewhere</small>}
            </span>
          </label>
        ))}
      </div>
      {hint && <p>{hint}</p>}
      {explainedStop && (
        <p>
          <b>{explainedStop.label}:</b> {explainedStop.refusal}
        </p>
      )}
    </fieldset>
  );
}
