package guard

import (
	"errors"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"

	"canopy/internal/limits"
)

// introspectionTokens is the lowest token limit for a query that only reads the schema. It is several times the length
// of the query that GraphiQL and code generators send. A token here is a lexical token of GraphQL, not a JWT.
const introspectionTokens = 1_000

// Document is a query that is valid and within the limits. Requests share it, and only read it.
type Document struct {
	text   string
	tree   *ast.QueryDocument
	schema *ast.Schema
	// limits holds the server's limits, raised if the document only reads the schema.
	limits limits.Limits
	// tokens is the number of lexical tokens in the text.
	tokens int
	// nonNullVariables holds, for each operation, the names of the variables that it uses where null is not allowed.
	nonNullVariables map[*ast.OperationDefinition]map[string]bool
	// persisted is set once a client has registered the document as a persisted query, to be asked for by its hash.
	persisted atomic.Bool
}

// parse parses and validates a query. It checks cheap things first, so that each later step has a bounded input. Its
// error is a *fault.Error, or a gqlerror.List for a query that is not valid GraphQL.
func (d *DocumentCache) parse(query string) (*Document, error) {
	source := &ast.Source{Input: query}
	tokens, err := countTokens(source, raisedForIntrospection(d.limits).Tokens)
	if err != nil {
		return nil, err
	}
	if tokens > raisedForIntrospection(d.limits).Tokens {
		return nil, tooManyTokens(d.limits)
	}
	tree, err := parser.ParseQuery(source)
	if err != nil {
		return nil, parseFailure(err, d.limits)
	}

	document := &Document{text: query, tree: tree, schema: d.schema, limits: d.limits, tokens: tokens}
	if onlyIntrospects(tree) {
		document.limits = raisedForIntrospection(d.limits)
	}
	if tokens > document.limits.Tokens {
		return nil, tooManyTokens(d.limits)
	}
	// checkShape refuses a document that is too deep or too large once its fragments are written out.
	if err := checkShape(tree, document.limits); err != nil {
		return nil, err
	}
	if err := document.validate(d.allowsIntrospection); err != nil {
		return nil, err
	}
	return document, nil
}

// countTokens returns the number of lexical tokens in a query, but stops counting at maxTokens+1. It also refuses a
// query, or a string in it, that holds text which PostgreSQL cannot store.
func countTokens(source *ast.Source, maxTokens int) (int, error) {
	if err := CheckText("the query", source.Input); err != nil {
		return 0, err
	}
	count, hasReplacementCharacter := 0, false
	for scanner := lexer.New(source); count <= maxTokens; count++ {
		token, err := scanner.ReadToken()
		if err != nil || token.Kind == lexer.EOF {
			break // The parser reports the error.
		}
		if token.Kind == lexer.String {
			if err := CheckText("a string in the query", token.Value); err != nil {
				return 0, err
			}
			hasReplacementCharacter = hasReplacementCharacter || strings.ContainsRune(token.Value, utf8.RuneError)
		}
	}
	// The lexer turns half a surrogate pair into U+FFFD, so only the source shows whether a U+FFFD was really written.
	if hasReplacementCharacter {
		return count, CheckSourceText("a string in the query", []byte(source.Input))
	}
	return count, nil
}

func tooManyTokens(bounds limits.Limits) error {
	return limits.Tokens.Exceeded("the query has too many tokens", bounds.Tokens)
}

// parseFailure gives the parser's error a code: LIMIT_EXCEEDED for too deep a query, and otherwise
// GRAPHQL_PARSE_FAILED.
func parseFailure(err error, bounds limits.Limits) error {
	failure, ok := errors.AsType[*gqlerror.Error](err)
	if !ok {
		return err
	}
	// gqlparser gives this error no type or code of its own.
	if strings.HasPrefix(failure.Message, "exceeded maximum nesting depth") {
		return tooDeep(bounds)
	}
	errcode.Set(failure, errcode.ParseFailed)
	return gqlerror.List{failure}
}

// raisedForIntrospection returns the limits, raised where they are too low for reading the schema.
func raisedForIntrospection(bounds limits.Limits) limits.Limits {
	defaults := limits.Default()
	bounds.Tokens = max(bounds.Tokens, introspectionTokens)
	bounds.Depth = max(bounds.Depth, defaults.Depth)
	bounds.Objects = max(bounds.Objects, defaults.Objects)
	bounds.ResponseBytes = max(bounds.ResponseBytes, defaults.ResponseBytes)
	return bounds
}

// onlyIntrospects reports whether a document reads the schema and nothing else. It looks at what the operations select,
// because anyone can give an operation the name IntrospectionQuery.
func onlyIntrospects(tree *ast.QueryDocument) bool {
	readsSchema := false
	for _, operation := range tree.Operations {
		for _, selection := range operation.SelectionSet {
			field, ok := selection.(*ast.Field)
			if !ok || !strings.HasPrefix(field.Name, "__") {
				return false
			}
			readsSchema = readsSchema || isIntrospection(field)
		}
	}
	return readsSchema
}

// isIntrospection reports whether a field reads the schema. _service is the field that does so in Apollo Federation.
func isIntrospection(field *ast.Field) bool {
	return field.Name == "__schema" || field.Name == "__type" || field.Name == "_service"
}
