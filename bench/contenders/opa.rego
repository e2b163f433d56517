# The benchmark's policy for OPA. The work is done ahead, in the data: inheritance is flattened, routes are indexed by
# method and first two segments (by last segment, if they start with **), and no glob or regex runs.
package bench

default allow := false

allow if {
	[valid, _, claims] := io.jwt.decode_verify(substring(input.attributes.request.http.headers.authorization, 7, -1), data.trust)
	valid
	some route in candidates
	fits(route)
	some role in data.users[claims.sub]
	route.roles[role]
}

method := input.attributes.request.http.method

path := input.parsed_path

candidates := routes if {
	routes := data.by_start[method][path[0]][path[1]]
} else := data.by_end[method][path[count(path) - 1]]

fits(route) if {
	count(path) >= route.least
	count(path) <= route.most
	every literal in route.literals {
		path[literal[0]] == literal[1]
	}
}
