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

// rosterFiles has the CSV files that were found in a roster's zip or folder.
type rosterFiles struct {
	// open has, for each file that is present, a function that opens it. A part is a file that Canopy reads, such as users.csv.
	open map[*part]func() (io.ReadCloser, error)
	// unread names the CSV files that are of no use to Canopy, such as demographics.csv. They are never opened.
	unread []string
}

// add recognises a file by its name, whatever its case and its folder. It ignores hidden files and files that are not CSV,
// and refuses a second file of the same name.
func (f *rosterFiles) add(name string, open func() (io.ReadCloser, error)) error {
	name = strings.ReplaceAll(name, `\`, "/")
	base := strings.ToLower(path.Base(name))
	if strings.HasPrefix(base, ".") || path.Ext(base) != ".csv" || slices.Contains(strings.Split(name, "/"), "__MACOSX") {
		return nil
	}
	index := slices.IndexFunc(allParts, func(p *part) bool { return p.fileName() == base })
	switch {
	case index < 0:
		f.unread = append(f.unread, path.Base(name))
	case f.open[allParts[index]] != nil:
		return fault.BadInput.New("nothing was changed: there is more than one %s; send one roster at a time", base)
	default:
		f.open[allParts[index]] = open
	}
	return nil
}

func newFiles() rosterFiles { return rosterFiles{open: map[*part]func() (io.ReadCloser, error){}} }

// checkIsRoster returns an error if none of a roster's files was found. The container is "zip" or "folder", for the message.
func (f *rosterFiles) checkIsRoster(container string) error {
	if slices.ContainsFunc(dataParts, func(p *part) bool { return f.open[p] != nil }) || f.open[manifest] != nil {
		return nil
	}
	return fault.BadInput.New("nothing was changed: this %s is not a OneRoster roster, as it has none of manifest.csv, "+
		"orgs.csv, classes.csv, users.csv, roles.csv and enrollments.csv", container)
}

// filesInFolder finds a roster's files in a folder. It does not look into subfolders, where schools keep the exports of
// earlier nights.
func filesInFolder(folder string) (rosterFiles, error) {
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

// filesInZip finds a roster's files in a zip. It keeps the zip in memory and unpacks nothing yet, so the users' passwords
// that a roster may hold never reach a disk.
func filesInZip(input io.Reader, options world.Options) (rosterFiles, error) {
	found := newFiles()
	maxBytes := cmp.Or(options.UnpackedBytes, limits.Default().UnpackedBytes)
	tooLarge := limits.UnpackedBytes.Exceeded("nothing was changed: the zip is too large once unpacked", maxBytes)
	var packed bytes.Buffer
	if _, err := packed.ReadFrom(io.LimitReader(input, int64(maxBytes))); err != nil {
		return found, err
	}
	if packed.Len() == maxBytes {
		return found, tooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if archive == nil { // A zip with unsafe names gives a reader as well as an error. Nothing is unpacked to disk, so it will do.
		return found, fault.BadInput.New("nothing was changed: the zip is cut short or damaged (%v)", err)
	}
	// The sizes that a zip declares can be trusted, because archive/zip reads no file past its declared size.
	bytesLeft := uint64(maxBytes)
	for _, file := range archive.File {
		if file.UncompressedSize64 > bytesLeft {
			return found, tooLarge
		}
		bytesLeft -= file.UncompressedSize64
		if err := cmp.Or(checkZipped(file), found.add(file.Name, file.Open)); err != nil {
			return found, err
		}
	}
	return found, found.checkIsRoster("zip")
}

// checkZipped refuses a file in a zip that is encrypted, or that shows the zip to be an office document.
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
