import {
  QueryClient,
  skipToken,
  useInfiniteQuery,
  useQuery,
  type UseQueryOptions,
  type UseQueryResult,
} from "@tanstack/react-query";
import { useEffect, useState } from "react";
import type { PageFragment, TypedDocumentString } from "../generated";
import { hasCode, send } from "./request";

const typingPause = 250;

export const cache = new QueryClient({
  defaultOptions: {
    queries: {
      // The server may be on this machine or the local network, whatever the browser thinks of the internet.
      networkMode: "always",
      // Parts of one screen that mount one after another share an answer.
      staleTime: 2000,
      retry: (failures, error) => failures < 2 && hasCode(error, "UNREACHABLE", "UNAVAILABLE"),
    },
    mutations: { networkMode: "always" },
  },
});

/** Reads again all that is on the screen, and forgets the rest. Any change may alter anybody's rights anywhere. */
export async function refresh(): Promise<void> {
  const reads = { queryKey: ["read"] };
  // A first read that is still under way may have begun before the change.
  await cache.cancelQueries(reads);
  cache.removeQueries({ ...reads, type: "inactive" });
  await cache.invalidateQueries(reads);
}

/** Says how to read a query, and under which key the cache keeps its answer. With no variables it is not sent. */
export function readOptions<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables> | undefined,
): UseQueryOptions<Data> {
  return {
    queryKey: ["read", document.toString(), variables],
    queryFn: variables === undefined ? skipToken : () => send(document, variables),
  };
}

export function useRead<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables> | undefined,
): UseQueryResult<Data> {
  return useQuery(readOptions(document, variables));
}

/** One page of a connection, whose nodes or edges the query names `rows`. */
interface Page<Row> {
  rows: Row[];
  pageInfo: PageFragment;
  totalCount?: number;
}

/** The pages of a list that have been asked for so far. */
export interface Pages<Row> {
  /** Undefined until the first page has come. */
  rows?: Row[];
  totalCount?: number;
  error?: Error | null;
  hasMore: boolean;
  isLoadingMore?: boolean;
  loadMore: () => void;
  retry?: () => void;
}

/** Reads a list one page at a time. `pick` finds the connection in an answer. */
export function usePages<Data, Variables, Row>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables>,
  pick: (data: Data) => Page<Row> | null | undefined,
): Pages<Row> {
  const query = useInfiniteQuery({
    queryKey: ["read", document.toString(), variables],
    queryFn: ({ pageParam }) => send(document, { ...variables, after: pageParam }),
    initialPageParam: null as string | null,
    getNextPageParam: (data) => {
      const pageInfo = pick(data)?.pageInfo;
      return pageInfo?.hasNextPage ? pageInfo.endCursor : null;
    },
  });
  const pages = query.data?.pages.map(pick);
  return {
    rows: pages?.flatMap((page) => page?.rows ?? []),
    totalCount: pages?.[0]?.totalCount,
    error: query.error,
    hasMore: query.hasNextPage,
    isLoadingMore: query.isFetchingNextPage,
    loadMore: () => void query.fetchNextPage(),
    retry: () => void query.refetch(),
  };
}

/** What the server says that a change would do. With no change to try, nothing is set. */
export interface DryRun<Data> {
  data?: Data;
  error?: Error;
  isChecking: boolean;
}

/** Tries a mutation that takes `dryRun`, whenever its variables have stopped changing. */
export function useDryRun<Data, Variables extends { dryRun: boolean }>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Omit<Variables, "dryRun">> | undefined,
): DryRun<Data> {
  const wanted = JSON.stringify(variables);
  const hasSettled = useSettled(wanted) === wanted;
  const query = useQuery({
    queryKey: ["dry run", document.toString(), wanted],
    queryFn: () => send(document, { ...variables, dryRun: true } as Variables),
    enabled: variables !== undefined && hasSettled,
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  return { data: query.data, error: query.error ?? undefined, isChecking: variables !== undefined && query.isPending };
}

/** Follows a value, but only once the user has paused. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), typingPause);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
