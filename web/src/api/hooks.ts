import {
  QueryClient,
  skipToken,
  useInfiniteQuery,
  useQuery,
  type UseQueryOptions,
  type UseQueryResult,
} from "@tanstack/react-query";
import { useEffect, useState } from "react";
import type { PageInfoFragment, TypedDocumentString } from "../generated";
import { hasCode, send } from "./request";

const typingPauseMs = 250;

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      // The server may be on this machine or the local network, whatever the browser thinks of the internet.
      networkMode: "always",
      // Components that mount within two seconds of each other share one response.
      staleTime: 2000,
      retry: (failures, error) => failures < 2 && hasCode(error, "UNREACHABLE", "UNAVAILABLE"),
    },
    mutations: { networkMode: "always" },
  },
});

/**
 * Refetches every query that is on the screen, and drops the other queries from the cache. Nothing narrower is safe,
 * because any change may alter anybody's rights anywhere.
 */
export async function refetchAll(): Promise<void> {
  const reads = { queryKey: ["read"] };
  // A query that is still loading for the first time may have begun before the change.
  await queryClient.cancelQueries(reads);
  queryClient.removeQueries({ ...reads, type: "inactive" });
  await queryClient.invalidateQueries(reads);
}

/** Returns React Query's options for a GraphQL query. While `variables` is undefined, the query is not sent. */
export function queryOptionsFor<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables> | undefined,
): UseQueryOptions<Data> {
  return {
    queryKey: ["read", document.toString(), variables],
    queryFn: variables === undefined ? skipToken : () => send(document, variables),
  };
}

/** Runs a GraphQL query and caches its result. While `variables` is undefined, the query is not sent. */
export function useGraphQLQuery<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables> | undefined,
): UseQueryResult<Data> {
  return useQuery(queryOptionsFor(document, variables));
}

/** One page of a GraphQL connection. Each paged query gives its `nodes` or `edges` the alias `rows`. */
interface ConnectionPage<Row> {
  rows: Row[];
  pageInfo: PageInfoFragment;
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
  /** Loads the list again, after an error. */
  retry?: () => void;
}

/**
 * Reads a list one page at a time. The query must take its cursor as `$after`. `connectionOf` picks the list out of a
 * response.
 */
export function usePages<Data, Variables, Row>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Variables>,
  connectionOf: (data: Data) => ConnectionPage<Row> | null | undefined,
): Pages<Row> {
  const query = useInfiniteQuery({
    queryKey: ["read", document.toString(), variables],
    queryFn: ({ pageParam }) => send(document, { ...variables, after: pageParam }),
    initialPageParam: null as string | null,
    getNextPageParam: (data) => {
      const pageInfo = connectionOf(data)?.pageInfo;
      return pageInfo?.hasNextPage ? pageInfo.endCursor : null;
    },
  });
  const pages = query.data?.pages.map(connectionOf);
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

/** What the server says that a change would do. `data` and `error` are undefined while there is no change to try. */
export interface DryRun<Data> {
  data?: Data;
  error?: Error;
  /** True from when the variables change until the server has answered. */
  isChecking: boolean;
}

/**
 * Sends a mutation with `dryRun: true`, each time that its variables have stopped changing. While `variables` is
 * undefined, nothing is sent.
 */
export function useDryRun<Data, Variables extends { dryRun: boolean }>(
  document: TypedDocumentString<Data, Variables>,
  variables: NoInfer<Omit<Variables, "dryRun">> | undefined,
): DryRun<Data> {
  const variablesJson = JSON.stringify(variables);
  const hasStoppedChanging = useDebounced(variablesJson) === variablesJson;
  const query = useQuery({
    queryKey: ["dry run", document.toString(), variablesJson],
    queryFn: () => send(document, { ...variables, dryRun: true } as Variables),
    enabled: variables !== undefined && hasStoppedChanging,
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  return { data: query.data, error: query.error ?? undefined, isChecking: variables !== undefined && query.isPending };
}

/** Returns the last `value` that stayed unchanged for `typingPauseMs`. It starts with the first value. */
export function useDebounced<Value>(value: Value): Value {
  const [debounced, setDebounced] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), typingPauseMs);
    return () => clearTimeout(timer);
  }, [value]);
  return debounced;
}
