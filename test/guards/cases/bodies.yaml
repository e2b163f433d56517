policy: |
  plans: [free, pro]
  defaultPlan: free
  users: { u2: { plan: pro } }
  guards:
    body: { route: /body, plans: { free: [{ type: allowedValues, param: body.id, values: [1, é] }] } }
    item: { route: "/item/{id}", checks: [{ type: allowedValues, param: id, values: [1] }] }
    query: { route: /query, checks: [{ type: allowedValues, param: query.id, values: [1] }] }
    upload: { route: /upload, checks: [{ type: allowedValues, param: id, values: [1], allowPartialBody: true }] }

cases:
  a body that no check reads is not parsed: { send: PUT /query?id=1, json: "{", reason: granted }
  nor one that only another plan's check reads: { send: PUT /body, as: u2, json: "{", reason: granted }
  a bare name reads the body even if the path has it: { send: PUT /item/1, json: "{", reason: bad_request }
  a comment is malformed: { send: PUT /body, json: '{"id": 1 /* */}', reason: bad_request }
  a second document is malformed: { send: PUT /body, json: '{"id": 1} {"id": 2}', reason: bad_request }
  a byte order mark is skipped: { send: PUT /body, json: "\uFEFF{\"id\": 1}", reason: granted }
  a JSON suffix is JSON:
    {
      send: PUT /body,
      json: '{"id": "é"}',
      headers: { content-type: 'Application/Merge-Patch+JSON; charset="UTF-8"' },
      reason: granted,
    }
  another type is refused:
    { send: PUT /body, json: '{"id": 1}', headers: { content-type: text/plain }, reason: bad_request }
  no type is refused: { send: PUT /body, json: '{"id": 1}', headers: { content-type: null }, reason: bad_request }
  two types are refused:
    {
      send: PUT /body,
      json: '{"id": 1}',
      headers: { content-type: "application/json; a=b,application/x-www-form-urlencoded" },
      reason: bad_request,
    }
  another charset is refused:
    {
      send: PUT /body,
      json: '{"id": 1}',
      headers: { content-type: application/json; charset=utf-7 },
      reason: bad_request,
    }
  Latin-1 is read as far as it is ASCII:
    {
      send: PUT /body,
      form: id=1&x=%E9,
      headers: &latin { content-type: application/x-www-form-urlencoded; charset=ISO-8859-1 },
      reason: granted,
    }
  and no further: { send: PUT /body, form: id=%C3%A9, headers: *latin, reason: bad_request }
  a charset named by a field is refused: { send: PUT /body, form: _charset_=utf-16&id=1, reason: bad_request }
  a form with a broken escape is malformed: { send: PUT /body, form: id=1&x=%, reason: bad_request }
  a form that is also JSON is refused: { send: PUT /body, form: '{"id": 2, "x": "&id=1&"}', reason: bad_request }
  a compressed body is refused:
    { send: PUT /body, json: '{"id": 1}', headers: { content-encoding: gzip }, reason: bad_request }
  a length with no body is refused: { send: PUT /item/1, headers: { content-length: "9" }, reason: bad_request }
  a type with no length or body is refused:
    { send: PUT /item/1, headers: { content-type: application/json }, reason: bad_request }
  a length of zero is no body:
    { send: PUT /item/1, headers: { content-type: application/json, content-length: "0" }, reason: granted }
  a chunked body has no length:
    { send: PUT /body, json: '{"id": 1}', headers: { content-length: null }, reason: granted }
  a body that Envoy marks as cut is too large:
    {
      send: PUT /body,
      form: id=1,
      headers: { content-length: null, x-envoy-auth-partial-body: "true" },
      reason: body_too_large,
    }
  so is one shorter than its length:
    {
      send: PUT /body,
      form: id=1&id=2,
      drop: 5,
      headers: { x-envoy-auth-partial-body: "false" },
      reason: body_too_large,
    }
  allowPartialBody is for multipart alone: { send: PUT /upload, form: id=1&x=22, drop: 1, reason: body_too_large }

  a multipart field is read:
    { send: PUT /body, parts: [['name="f"; filename="C:\a; b.txt"', x], ['name="id"', é]], reason: granted }
  a file as .NET sends it is read past:
    { send: PUT /body, parts: [["name=f; filename=a; filename*=utf-8''a", x], [name=id, "1"]], reason: granted }
  repeated parts are a list: { send: PUT /body, parts: [[name=id, "1"], [name=id, "2"]], reason: value_not_allowed }
  parts are compared with the query: { send: PUT /body?id=2, parts: [[name=id, "1"]], reason: ambiguous_parameter }
  an escaped name is a copy:
    { send: PUT /body, parts: [[name=id, "1"], ['name="%69d"', "2"]], reason: ambiguous_parameter }
  a file is no value: { send: PUT /body, parts: [['name=id; filename=""', "1"]], reason: bad_request }
  an extended name is refused:
    { send: PUT /body, parts: [[name=id, "1"], ["name=x; name*=utf-8''id", "2"]], reason: bad_request }
  an extended filename alone is refused:
    { send: PUT /body, parts: [["name=id; filename*=utf-8''a", "1"]], reason: bad_request }
  two names are refused: { send: PUT /body, parts: [[name=x; name=id, "1"]], reason: bad_request }
  a name inside a filename is refused:
    { send: PUT /body, parts: [[name=id, "1"], ['name=x; filename="; name=id"', "2"]], reason: bad_request }
  an escaped quote is refused: { send: PUT /body, parts: [['filename="a\"; name="id"', "1"]], reason: bad_request }
  a folded header is refused:
    { send: PUT /body, parts: [[name=id, "1"], ["name=x\r\n ; name=id", "2"]], reason: bad_request }
  a transfer encoding is refused:
    { send: PUT /body, parts: [["name=id\r\nContent-Transfer-Encoding: base64", "1"]], reason: bad_request }
  a part in another charset is refused:
    { send: PUT /body, parts: [["name=id\r\nContent-Type: text/plain; charset=ibm037", "1"]], reason: bad_request }
  a part hidden behind bare line feeds is refused:
    {
      send: PUT /body,
      parts: [[name=id, "1"], [name=x, "\n--B\nContent-Disposition: form-data; name=id\n\n2"]],
      reason: bad_request,
    }
  a part after the closing boundary is refused:
    { send: PUT /body, parts: [[name=id, "1\r\n--B--"], [name=id, "2"]], reason: bad_request }
  two boundaries are refused:
    {
      send: PUT /body,
      parts: [[name=id, "1"]],
      headers: { content-type: multipart/form-data; boundary=A; boundary=B },
      reason: bad_request,
    }
  a whole body with no closing boundary is malformed:
    {
      send: PUT /upload,
      multipart: "--B\r\nContent-Disposition: form-data; name=id\r\n\r\n1\r\n--B\r\n",
      reason: bad_request,
    }

  a cut upload is too large:
    {
      send: PUT /body,
      parts: &upload [[name=id, "1"], [name=f; filename=a, contents]],
      drop: 12,
      reason: body_too_large,
    }
  unless the check allows it: { send: PUT /upload, parts: *upload, drop: 12, reason: granted }
  a chunked upload that stops early is cut whatever Envoy says:
    {
      send: PUT /body,
      parts: *upload,
      drop: 12,
      headers: { content-length: null, x-envoy-auth-partial-body: "false" },
      reason: body_too_large,
    }
  a field that is itself cut does not count:
    { send: PUT /upload, parts: [[name=id, "12"]], drop: 10, reason: body_too_large }
  a field that has not arrived could be in the rest:
    {
      send: PUT /upload?id=1,
      parts: [[name=f; filename=a, contents], [name=id, "2"]],
      drop: 62,
      reason: body_too_large,
    }
