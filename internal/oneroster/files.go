package oneroster

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/world"
)

// The bytes with which a zip starts.
const (
	zipMark      = "PK\x03\x04"
	emptyZipMark = "PK\x05\x06"
)

// files has the files of an export.
type files struct {
	open map[*part]func() (io.ReadCloser, error)
	// unread names the CSV files that are of no use to Canopy, such as demographics.csv. They are never opened.
	unread []string
}

// add takes a file by its name, whatever its case and its folder.
func (f *files) add(name string, open func() (io.ReadCloser, error)) error {
	name = strings.ReplaceAll(name, `\`, "/")
	base := strings.ToLower(path.Base(name))
	if strings.HasPrefix(base, ".") || path.Ext(base) != ".csv" || slices.Contains(strings.Split(name, "/"), "__MACOSX") {
		return nil
	}
	place := slices.IndexFunc(allParts, func(p *part) bool { return p.file() == base })
	switch {
	case place < 0:
		f.unread = append(f.unread, path.Base(name))
	case f.open[allParts[place]] != nil:
		return fault.BadInput.New("nothing was changed: there is more than one %s; send one roster at a time", base)
	default:
		f.open[allParts[place]] = open
	}
	return nil
}

func newFiles() files { return files{open: map[*part]func() (io.ReadCloser, error){}} }

func (f *files) checkIsRoster(container string) error {
	if slices.ContainsFunc(parts, func(p *part) bool { return f.open[p] != nil }) || f.open[manifest] != nil {
		return nil
	}
	return fault.BadInput.New("nothing was changed: this %s is not a OneRoster roster, as it has none of manifest.csv, "+
		"orgs.csv, classes.csv, users.csv, roles.csv and enrollments.csv", container)
}

// filesInFolder does not look into the folders inside it, where schools keep the exports of earlier nights.
func filesInFolder(folder string) (files, error) {
	found := newFiles()
	entries, err := os.ReadDir(folder)
	if err != nil {
		return found, err
	}
	for _, entry := range entries {
		open := func() (io.ReadCloser, error) { return os.Open(filepath.Join(folder, entry.Name())) }
		if err := found.add(entry.Name(), open); err != nil {
			return found, err
		}
	}
	return found, found.checkIsRoster("folder")
}

// filesInZip keeps the zip in memory and unpacks nothing yet, so the passwords in it never reach a disk.
func filesInZip(input io.Reader, options world.Options) (files, error) {
	found := newFiles()
	bound := cmp.Or(options.UnpackedBytes, limits.Default().UnpackedBytes)
	tooLarge := limits.UnpackedBytes.Exceeded("nothing was changed: the zip is too large once unpacked", bound)
	var packed bytes.Buffer
	if _, err := packed.ReadFrom(io.LimitReader(input, int64(bound))); err != nil {
		return found, err
	}
	if packed.Len() == bound {
		return found, tooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if archive == nil {
		return found, fault.BadInput.New("nothing was changed: the zip is cut short or damaged (%v)", err)
	}
	// The sizes that a zip declares can be trusted, because archive/zip reads no file past its own.
	room := uint64(bound)
	for _, file := range archive.File {
		if file.UncompressedSize64 > room {
			return found, tooLarge
		}
		room -= file.UncompressedSize64
		if err := cmp.Or(checkZipped(file), found.add(file.Name, file.Open)); err != nil {
			return found, err
		}
	}
	return found, found.checkIsRoster("zip")
}

func checkZipped(file *zip.File) error {
	const encryptedFlag = 1
	switch {
	case file.Name == "[Content_Types].xml" || file.Name == "mimetype":
		return fault.BadInput.New("nothing was changed: this is a spreadsheet or a document; save the sheet as CSV")
	case file.Flags&encryptedFlag != 0:
		return fault.BadInput.New("nothing was changed: the zip has a password; make one without")
	default:
		return nil
	}
}
