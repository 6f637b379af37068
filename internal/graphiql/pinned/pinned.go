// Package pinned names the npm files that GraphiQL needs, with their hashes.
package pinned

import (
	"crypto/sha512"
	"encoding/base64"
	"path"
)

// File is one file of an npm package.
type File struct {
	// Package is the package's name and version.
	Package string
	// Path is where the file is inside the package.
	Path string
	// Integrity is the file's hash, as an HTML integrity attribute holds it.
	Integrity string
}

// Files returns the files in the order in which a page must load them.
func Files() []File {
	return []File{
		{"graphiql@4.1.2", "graphiql.min.css",
			"sha384-1el1QShFBnnXTx9x/Cprg82hZWKt0ry29OAYIXt05swbi0KcZDFoj0CWguMpopJr"},
		{"react@18.2.0", "umd/react.production.min.js",
			"sha384-tMH8h3BGESGckSAVGZ82T9n90ztNXxvdwvdM6UoR56cYcf+0iGXBliJ29D+wZ/x8"},
		{"react-dom@18.2.0", "umd/react-dom.production.min.js",
			"sha384-bm7MnzvK++ykSwVJ2tynSE5TRdN+xL418osEVF2DE/L/gfWHj91J2Sphe582B1Bh"},
		{"graphiql@4.1.2", "graphiql.min.js",
			"sha384-9XdHu7ajgGJziD4J1zNBKQ842Q/+zZfDv+ib1eMhZWBH6hPAs806x+Jbcf0yNO6B"},
	}
}

// Name is what the file is called once it is fetched.
func (f File) Name() string { return path.Base(f.Path) }

// Matches reports whether the content has the pinned hash.
func (f File) Matches(content []byte) bool {
	sum := sha512.Sum384(content)
	return f.Integrity == "sha384-"+base64.StdEncoding.EncodeToString(sum[:])
}
