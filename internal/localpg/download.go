package localpg

import (
	"fmt"
	"os/exec"
)

// oldestGlibcMinor gives 2.36, the oldest version of glibc on which the downloaded programs run.
const oldestGlibcMinor = 36

// explainDownload adds what the user can do to a failure of the downloaded PostgreSQL. The libc is what
// describeLibc returns.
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
