package oneroster_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var keepZips = flag.String("keep-zips", "", "folder in which BenchmarkDistrict leaves its two zips, without importing them")

// district has 100,000 pupils in 50 schools, who are each in five of 4,000 classes, and 1,000 teachers.
// On the second night one pupil in a hundred is replaced by another, is renamed, or changes all its classes.
func district(isSecondNight bool) export {
	const pupils, teachers, schools, classCount, classesEach = 100_000, 1_000, 50, 4_000, 5
	var orgs, classes, users, enrollments strings.Builder
	orgs.WriteString("sourcedId,name,type,parentSourcedId\ndistrict,District,district,\n")
	classes.WriteString("sourcedId,title,schoolSourcedId\n")
	users.WriteString("sourcedId,status,dateLastModified,enabledUser,orgSourcedIds,role,username,givenName,familyName,email\n")
	enrollments.WriteString(enrollmentsHeader)
	user := func(id, role, familyName string, school int) {
		fmt.Fprintf(&users, "u-%s,,,true,school-%d,%s,%[1]s,Sam,%[4]s,%[1]s@example.org\n", id, school, role, familyName)
	}
	enrol := func(id, role string, class int) {
		fmt.Fprintf(&enrollments, "e-%d-%s,,class-%[1]d,u-%[2]s,%[3]s,2020-09-01,2099-07-01\n", class, id, role)
	}
	for school := range schools {
		fmt.Fprintf(&orgs, "school-%d,School %[1]d,school,district\n", school)
	}
	for teacher := range teachers {
		user(fmt.Sprint("teacher-", teacher), "teacher", "Teacher", teacher%schools)
	}
	for class := range classCount {
		fmt.Fprintf(&classes, "class-%d,Class %[1]d,school-%d\n", class, class%schools)
		enrol(fmt.Sprint("teacher-", class%teachers), "teacher", class)
	}
	for pupil := range pupils {
		id, name, firstClass := fmt.Sprint("pupil-", pupil), fmt.Sprint("Pupil ", pupil), pupil*classCount/classesEach/pupils
		school := firstClass % schools
		if isSecondNight && pupil%100 == 0 {
			switch pupil / 100 % 3 {
			case 0:
				id += "-new"
			case 1:
				name += " Junior"
			default:
				firstClass += schools
			}
		}
		user(id, "student", name, school)
		for n := range classesEach {
			enrol(id, "student", (firstClass+n*classCount/classesEach)%classCount)
		}
	}
	return export{
		"manifest.csv": hillSchool()["manifest.csv"], "orgs.csv": orgs.String(), "classes.csv": classes.String(),
		"users.csv": users.String(), "enrollments.csv": enrollments.String(),
	}
}

// BenchmarkDistrict times the first load of a zip into an empty database, and the next night's run.
func BenchmarkDistrict(b *testing.B) {
	first, second := district(false).zip(b), district(true).zip(b)
	if *keepZips != "" {
		require.NoError(b, os.WriteFile(filepath.Join(*keepZips, "first.zip"), first, 0o600))
		require.NoError(b, os.WriteFile(filepath.Join(*keepZips, "second.zip"), second, 0o600))
		b.Skip("the zips are written")
	}
	for b.Loop() {
		s := newSchool(b)
		load := func(file []byte) float64 {
			started := time.Now()
			_, err := s.try(file)
			require.NoError(b, err)
			return time.Since(started).Seconds()
		}
		b.ReportMetric(load(first), "s/first-load")
		b.ReportMetric(load(second), "s/second-night")
	}
}
