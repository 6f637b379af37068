package localpg

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFailedDownloadSaysWhatToDo(t *testing.T) {
	t.Parallel()
	cause := errors.New("exit status 1")
	assert.EqualError(t, explainDownload(cause, 0, "glibc 2.31\n"), "PostgreSQL 15 or later is not installed, and the "+
		"download needs glibc 2.36 or later, while this system has 2.31; install it, or set CANOPY_DATABASE_URL: exit status 1")
	for _, libc := range []string{"glibc 2.36\n", "glibc 2.41\n", ""} {
		err := explainDownload(cause, 16, libc)
		assert.ErrorContains(t, err, "PostgreSQL 16, which made the data, is not installed, and the download could not")
		assert.ErrorIs(t, err, cause)
	}
}
