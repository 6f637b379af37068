package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/perm"
)

// In this world Mallory has several footholds, and none of them lets her hand a right on. Her friend has none.
const worldWithFootholds = `
	USER mallory friend teacher staff head pupil
	CLASS class
	OTHER school experts pair lab
	membership school class
	manager school head MANAGE_ALL
	manager class mallory canManage=MEMBERSHIPS_AND_GROUP
	membership experts mallory
	membership pair mallory
	membership lab mallory
	manager lab head MANAGE_ALL
	sharingPolicy lab read=GROUP write=OWNER
	item data workspace=lab author=head

	item course exam book author=teacher
	relation course exam contentViewPropagation=AS_INFO upperViewLevelsPropagation=AS_IS editPropagation=true
	grant teacher course origin=SELF isOwner=true
	grant teacher book origin=SELF isOwner=true
	grant all-users course canView=CONTENT
	grant pair book isOwner=true
	membership class pupil
	grant pupil exam origin=ITEM_UNLOCKING canView=CONTENT

	itemType Doc scoping=PARENT
	item archive annex type=Archive
	item folder type=Doc scope=archive identifier=folder author=mallory
	item letter type=Doc scope=archive identifier=letter author=mallory
	item sealed type=Doc scope=folder identifier=sealed author=staff
	relation archive folder
	relation archive letter
	relation folder sealed
	scopedGrant experts action=VIEW item=archive
	scopedGrant experts action=CREATE itemType=Doc scope=archive
	scopedGrant mallory action=VIEW item=annex
	scopedGrant mallory action=OWNER itemType=Doc scope=annex
	scopedGrant staff action=OWNER itemType=Doc scope=archive
	annotation advert type=LINK item=book linkedItem=archive author=mallory isPromotable=true
	annotation finding type=NOTE item=archive author=staff isPromotable=true isPromoted=true
`

var (
	othersItems  = []string{"course", "exam", "data", "archive", "sealed"}
	othersGroups = []string{"class", "school", "experts", "pair", "lab", "all-users"}
)

// Mallory and her friend make random calls. They never gain a right on another's item or group, and nobody else loses one.
func TestNoSeriesOfCallsTakesWhatIsSomeoneElses(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			api := sketch(t, worldWithFootholds)
			s := newSchemer(api, seed)
			ceiling := rightsOf(api.As("mallory"), othersItems, othersGroups)
			victims := victimsRights(api)
			for range 400 {
				if !s.makeRandomCall() {
					continue
				}
				for _, user := range []string{"mallory", "friend"} {
					for name, rank := range rightsOf(api.As(user), othersItems, othersGroups) {
						require.LessOrEqual(t, rank, ceiling[name], "%s gained %s by:\n%s", user, name, s.story())
					}
				}
				now := victimsRights(api)
				for name, rank := range victims {
					require.GreaterOrEqual(t, now[name], rank, "%s was lost by:\n%s", name, s.story())
				}
			}
			require.Greater(t, len(s.accepted), 50, "too few calls were accepted to show anything")

			// What she made in the archive is the archive's for as long as it is there.
			docs := api.As(apitest.Admin).Query(`{ items(filter: {type: "Doc"}) { nodes { id scope { id } } } }`)
			for _, id := range apitest.Strings(docs.Get(`items.nodes.#(scope.id=="archive")#.id`)) {
				require.True(t, api.As("staff").Item(id, "permissions { canDelete }").Get("permissions.canDelete").Bool(), s.story())
			}
			require.False(t, api.As(apitest.Admin).Item("book", "workspace { id }").Get("workspace.id").Exists(), s.story())

			// Only the archive's staff decide what is published on it.
			notes := api.As(apitest.Admin).Item("archive", "annotations { nodes { id promoted } }")
			require.Equal(t, "finding", valuesIn(notes.Get("annotations.nodes.#(promoted==true)#.id")), s.story())
			api.Verify()
		})
	}
}

// victimsRights leaves out the head's rights over the class, because Mallory may take the class out of the school.
func victimsRights(api *apitest.API) map[string]int {
	all := map[string]int{}
	for _, user := range []string{"teacher", "staff", "head", "pupil"} {
		for name, rank := range rightsOf(api.As(user), append([]string{"book"}, othersItems...), []string{"school", "lab"}) {
			all[user+"'s "+name] = rank
		}
	}
	return all
}

// rightsOf ranks each of a caller's rights on some items and over some groups.
func rightsOf(client apitest.Client, items, groups []string) map[string]int {
	var query strings.Builder
	for _, id := range items {
		fmt.Fprintf(&query, `%s: item(id: %[1]q) { rights: permissions {
			canView canGrantView canWatch canEdit isOwner canLink canDelete canAnnotate canPromote } } `, id)
	}
	for _, id := range groups {
		fmt.Fprintf(&query, `%s: group(id: %q) { rights: management { canManage canGrantGroupAccess canWatchMembers } } `,
			strings.ReplaceAll(id, "-", "_"), id)
	}
	// One list does for all fields, as each keeps its own order within it.
	order := strings.Fields(`NONE false true INFO ENTER CONTENT CONTENT_WITH_DESCENDANTS SOLUTION SOLUTION_WITH_GRANT RESULT
		ANSWER ANSWER_WITH_GRANT CHILDREN ALL ALL_WITH_GRANT MEMBERSHIPS MEMBERSHIPS_AND_GROUP`)
	ranks := map[string]int{}
	for id, thing := range client.Query("{" + query.String() + "}").Map() {
		for field, value := range thing.Get("rights").Map() {
			if rank := slices.Index(order, value.String()); rank > 1 {
				ranks[field+" on "+id] = rank
			}
		}
	}
	return ranks
}

// schemer makes random calls as Mallory or her friend, about their own things and about other people's.
type schemer struct {
	api       *apitest.API
	random    *rand.Rand
	groups    []string
	items     []string
	relations [][2]string
	accepted  []string
	// ends has the ends to choose from, for the calls that take one.
	ends []string
}

func newSchemer(api *apitest.API, seed uint64) *schemer {
	s := &schemer{
		api: api, random: rand.New(rand.NewPCG(seed, 0)), items: []string{"book", "annex", "folder", "letter"},
		relations: [][2]string{{"course", "exam"}, {"archive", "folder"}, {"archive", "letter"}, {"folder", "sealed"}},
	}
	s.ends = []string{"", "", "expiresAt=+1h"}
	s.call("mallory", "createGroup", "type=OTHER name=mine")
	s.call("mallory", "setSharingPolicy", "read=PRIVATE write=OWNER groupId="+s.groups[0])
	return s
}

func (s *schemer) story() string { return strings.Join(s.accepted, "\n") }

func (s *schemer) oneOf(choices ...string) string { return choices[s.random.IntN(len(choices))] }

// ownOrOthers picks one of their own things two times in three.
func (s *schemer) ownOrOthers(own, others []string) string {
	if s.random.IntN(3) > 0 {
		return s.oneOf(own...)
	}
	return s.oneOf(others...)
}

func (s *schemer) makeRandomCall() (isAccepted bool) {
	group, other := s.ownOrOthers(s.groups, othersGroups), s.oneOf(s.oneOf(s.groups...), s.oneOf(othersGroups...))
	item, second := s.ownOrOthers(s.items, othersItems), s.oneOf(s.oneOf(s.items...), s.oneOf(othersItems...))
	user := s.oneOf("mallory", "friend")
	relation := s.relations[s.random.IntN(len(s.relations))]
	passes := s.oneOf("", "propagation.contentViewPropagation=AS_CONTENT", "propagation.editPropagation=true")
	rights := s.oneOf("canView=SOLUTION", "canView=CONTENT canEdit=ALL", "isOwner=true", "viewSchedule=SOLUTION-1h")
	policy := s.oneOf("read=PRIVATE write=NOBODY", "read=WORLD write=OWNER", "read=GROUP write=GROUP_READ_EDIT")
	calls := []string{
		"createGroup name=mine type=" + s.oneOf("OTHER", "OTHER", "CLASS", "TEAM"),
		"createItem title=mine type=Page " + s.oneOf("", "parentId="+item, "workspaceId="+group),
		fmt.Sprintf("createItem title=mine type=Doc identifier=d%d parentId=%s %s",
			len(s.accepted), s.oneOf("archive", "annex", item), s.oneOf("", "workspaceId="+group)),
		"addMember groupId=" + group + " memberId=" + other + s.oneOf("", " expiresAt=-1h", " expiresAt=null"),
		"removeMember groupId=" + group + " memberId=" + other,
		"setManager groupId=" + group + " managerId=" + s.oneOf(user, other) + s.oneOf(" MANAGE_ALL", " canWatchMembers=false"),
		"invite groupId=" + group + " memberId=" + user,
		"answerInvitation accept=true groupId=" + group,
		"setSharingPolicy prune=true groupId=" + group + " " + policy,
		"moveToWorkspace prune=true id=" + item + " workspaceId=" + s.oneOf(s.groups[0], group),
		"linkItems parentId=" + item + " childId=" + second + " " + passes,
		"updateItemRelation parentId=" + relation[0] + " childId=" + relation[1] + " " + passes,
		"unlinkItems parentId=" + relation[0] + " childId=" + relation[1],
		"moveItem fromParentId=" + relation[0] + " id=" + relation[1] + " toParentId=" + s.oneOf("annex", "archive", item),
		"setGrant groupId=" + group + " sourceGroupId=" + group + " itemId=" + item + " " + rights,
		"updateGroup id=" + group + s.oneOf(" isMembershipLocked=true", " maxMembers=1", " maxMembers=null"),
		s.oneOf("requestToLeave", "answerLeaveRequest accept=true memberId="+user) + " groupId=" + group,
		"updateItem requiresEntry=true id=" + item,
		s.oneOf("enterItem id=", "enterItem id=", "resetParticipation participantId="+user+" itemId=") + item,
		"addScopedGrant groupId=" + user + " itemId=" + item + " action=" + string(perm.Actions[s.random.IntN(len(perm.Actions))]),
		"revokeGrant groupId=pupil sourceGroupId=pupil itemId=exam origin=ITEM_UNLOCKING",
		s.oneOf("promote", "promote", "demote", "reject") + "Annotation id=" + s.oneOf("advert", "finding"),
		"cutOffWayIn itemId=" + item,
	}
	mutation, input, _ := strings.Cut(s.oneOf(calls...), " ")
	if mutation == "cutOffWayIn" {
		input += " wayInId=" + s.anyWayInTo(s.oneOf(item, item, second))
	}
	if slices.Contains([]string{"setGrant", "setManager", "addScopedGrant"}, mutation) {
		input += " " + s.oneOf(s.ends...)
	}
	return s.call(s.oneOf("mallory", "mallory", "mallory", user), mutation, input)
}

// anyWayInTo asks an admin, so that not even a leaked id helps.
func (s *schemer) anyWayInTo(item string) string {
	const ids = " { nodes { wayInId } } "
	ways := s.api.As(apitest.Admin).Item(item, "waysIn { grants"+ids+"parents"+ids+"scopedGrants"+ids+"}")
	return s.oneOf(strings.Fields(valuesIn(ways))...)
}

func (s *schemer) call(user, mutation, words string) (isAccepted bool) {
	selection := map[string]string{"createGroup": "group { id }", "createItem": "item { id }"}[mutation]
	input := sketchedFields(words)
	reply := s.api.As(user).Try(mutation, input, selection)
	if reply.Code() != "" {
		return false
	}
	s.accepted = append(s.accepted, fmt.Sprintf("%s %s %s => %s", user, mutation, words, reply.Data.Raw))
	switch mutation {
	case "createGroup":
		s.groups = append(s.groups, reply.Data.Get("group.id").String())
	case "createItem":
		s.items = append(s.items, reply.Data.Get("item.id").String())
		if parent, hasParent := input["parentId"].(string); hasParent {
			s.relations = append(s.relations, [2]string{parent, s.items[len(s.items)-1]})
		}
	case "linkItems":
		s.relations = append(s.relations, [2]string{input["parentId"].(string), input["childId"].(string)})
	case "moveItem":
		s.relations = append(s.relations, [2]string{input["toParentId"].(string), input["id"].(string)})
	}
	return true
}
