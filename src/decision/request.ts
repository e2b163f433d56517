/** An HTTP request as the decision sees it, whoever asked. */
export interface AccessRequest {
  readonly method: string;
  /** Undecoded, with its query. */
  readonly path: string;
  /** By lower-case name. Repeated headers are joined by a comma. */
  header(name: string): string | undefined;
  /** The bytes that Envoy forwarded, if it forwarded any. */
  readonly body?: Uint8Array | undefined;
  /** Envoy's context extension `service`; it takes the place of `--service`. */
  readonly service?: string | undefined;
  /** Envoy's context extension `permission`: the caller must hold this permission, whatever the route. */
  readonly permission?: string | undefined;
}
