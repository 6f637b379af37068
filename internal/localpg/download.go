package localpg

import (
	"fmt"
	"os/exec"
)

// oldestGlibcMinor is the 36 of glibc 2.36, the oldest version on which the downloaded programs run.
const oldestGlibcMinor = 36

// explainDownload adds advice for the user to an error from fetching or starting the downloaded PostgreSQL. major is
// the version of PostgreSQL that made the existing data, or 0 if there is no data. libc is what describeLibc returns.
func explainDownload(err error, major int, libc string) error {
	problem := "the download could not be fetched or started"
	var minor int
	if _, scanErr := fmt.Sscanf(libc, "glibc 2.%d", &minor); scanErr == nil && minor < oldestGlibcMinor {
		problem = fmt.Sprintf("the download needs glibc 2.%d or later, while this system has 2.%d",
			oldestGlibcMinor, minor)
	}
	wanted := fmt.Sprintf("PostgreSQL %d or later", oldestMajor)
	if major != 0 {
		wanted = fmt.Sprintf("PostgreSQL %d, which made the data,", major)
	}
	return fmt.Errorf("%s is not installed, and %s; install it, or set CANOPY_DATABASE_URL: %w", wanted, problem, err)
}

// describeLibc returns text such as "glibc 2.31", or nothing on a system that has another C library.
func describeLibc() string {
	output, _ := exec.Command("getconf", "GNU_LIBC_VERSION").Output()
	return string(output)
}
