import type { CodegenConfig } from "@graphql-codegen/cli";

export default {
  // A running server's /graphql address works too, and so does a file written by `canopy schema`.
  schema: process.env.CANOPY_SCHEMA ?? "../graph/schema/*.graphqls",
  documents: "src/**/*.graphql",
  generates: {
    "src/generated.ts": {
      plugins: ["typescript-operations", "typed-document-node"],
      config: {
        // DateTime arrives as RFC 3339 text. With strictScalars a scalar that is not mapped is an error.
        scalars: { DateTime: "string", JSON: "unknown", _Any: "unknown" },
        strictScalars: true,
        // Operations stay text, so the page needs no GraphQL parser.
        documentMode: "string",
        disableDescriptions: true,
        useTypeImports: true,
      },
    },
  },
} satisfies CodegenConfig;
