export const MAX_BODY_BYTES = 1024 * 1024;
export const MAX_JSON_DEPTH = 64;
/** In a query, a form or a multipart body. Express and PHP drop the fields after this many. */
export const MAX_FIELDS = 1000;
export const MAX_PART_HEADER_BYTES = 8192;
/**
 * Envoy may report a cut body as whole, and a cut form is still a valid form. Without `content-length` to compare with,
 * a form is known to be whole only if it is shorter than any sensible `max_request_bytes`.
 */
export const MAX_UNSIZED_FORM_BYTES = 1023;
export const MAX_VALUE_LENGTH = 1024;
export const MAX_LIST_LENGTH = 1000;
