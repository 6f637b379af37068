import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from "@apollo/gateway";
import { ApolloServer } from "@apollo/server";

export interface Caller {
  authorization?: string;
}

export function createGateway(canopyUrl: string, coursesUrl: string): ApolloServer<Caller> {
  const subgraphs = [
    { name: "canopy", url: canopyUrl },
    { name: "courses", url: coursesUrl },
  ];
  const gateway = new ApolloGateway({
    supergraphSdl: new IntrospectAndCompose({ subgraphs }),
    buildService: ({ url }) =>
      new RemoteGraphQLDataSource<Caller>({
        url,
        // Canopy answers with the rights of whoever the token names.
        willSendRequest({ request, context }) {
          const { authorization } = context as Caller;
          if (authorization) request.http?.headers.set("authorization", authorization);
        },
      }),
  });
  return new ApolloServer<Caller>({ gateway });
}
