import { type ReactNode, useEffect, useRef } from "react";
import type { Pages } from "../api/hooks";
import { formatNumber } from "../words/text";
import { Empty, Loading, Problem } from "./states";

interface Props<Row> {
  pages: Pages<Row>;
  /** The list's name, for screen readers. */
  label: string;
  /** What to say when the list has nothing. */
  empty: ReactNode;
  className?: string;
  /** Renders one row as an <li> with a React key. */
  children: (row: Row, index: number) => ReactNode;
}

/** A list that loads another page each time that the user asks for more. */
export function List<Row>({ pages, label, empty, className = "rows", children }: Props<Row>): ReactNode {
  const { rows, error, totalCount } = pages;
  const list = useRef<HTMLUListElement>(null);
  const firstNewRowIndex = useRef<number>(undefined);

  // After "Show more", the focus moves to the first new row, because the button may have disappeared.
  useEffect(() => {
    const row = firstNewRowIndex.current === undefined ? undefined : list.current?.children[firstNewRowIndex.current];
    if (!(row instanceof HTMLElement)) return;
    firstNewRowIndex.current = undefined;
    row.tabIndex = -1;
    row.focus();
  }, [rows?.length]);

  function showMore(): void {
    if (pages.isLoadingMore) return;
    firstNewRowIndex.current = rows?.length;
    pages.loadMore();
  }

  return (
    <>
      {!rows && !error && <Loading />}
      {rows?.length === 0 && !pages.hasMore && empty && <Empty>{empty}</Empty>}
      {rows && rows.length > 0 && (
        <ul ref={list} aria-label={label} className={className}>
          {rows.map(children)}
        </ul>
      )}
      <Problem error={error} onRetry={pages.retry} />
      {rows && pages.hasMore && (
        <p className="more">
          <button type="button" aria-label={`Show more: ${label}`} onClick={showMore}>
            {pages.isLoadingMore ? "Loading…" : "Show more"}
          </button>
          {totalCount !== undefined && (
            <span className="muted">
              {formatNumber(rows.length)} of {formatNumber(totalCount)}
            </span>
          )}
        </p>
      )}
    </>
  );
}

/** One row of a list: a title, a line of detail, and the row's buttons as `children`. */
export function Row(props: { title: ReactNode; detail?: ReactNode; children?: ReactNode }): ReactNode {
  return (
    <li>
      <div className="about">
        <div className="name">{props.title}</div>
        {props.detail && <div className="detail">{props.detail}</div>}
      </div>
      <div className="buttons">{props.children}</div>
    </li>
  );
}
