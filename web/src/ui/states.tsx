import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { explainError } from "../words/refusals";

export function Loading(): ReactNode {
  return (
    <p className="loading" aria-busy="true">
      Loading…
    </p>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <p className="empty">{children}</p>;
}

export function Warning({ children }: { children: ReactNode }): ReactNode {
  return <div className="warning stack">{children}</div>;
}

/** Says in plain words what went wrong, if anything did. */
export function Problem({ error, onRetry }: { error: unknown; onRetry?: () => void }): ReactNode {
  if (!error) return null;
  return (
    <div role="alert" className="problem">
      {explainError(error).map((sentence) => (
        <p key={sentence}>{sentence}</p>
      ))}
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** Renders a query's data once it has come. If a refetch fails, the last data stays on the screen, below the error. */
export function Loaded<Data>(props: { query: UseQueryResult<Data>; children: (data: Data) => ReactNode }): ReactNode {
  const { data, error, refetch } = props.query;
  return (
    <>
      <Problem error={error} onRetry={() => void refetch()} />
      {data === undefined ? !error && <Loading /> : props.children(data)}
    </>
  );
}
