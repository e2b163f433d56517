import type { Check } from './checks.ts';

export const POLICY_VERSION = 1;

/**
 * A policy as a file states it. A section that the file omits is absent here too, because `apply` leaves it alone.
 * Routes are in their canonical spelling, and times are milliseconds since 1970.
 */
export interface PolicyDocument {
  public?: PublicRoute[];
  permissions?: Map<string, Permission>;
  roles?: Map<string, Role>;
  defaultRoles?: string[];
  plans?: string[];
  defaultPlan?: string | null;
  users?: Map<string, User>;
  clients?: Map<string, Client>;
  levels?: Map<string, number>;
  workspaces?: Map<string, Workspace>;
  resources?: Map<string, ResourceType>;
  guards?: Map<string, Guard>;
}

export interface PublicRoute {
  route: string;
  service?: string;
}

export interface Permission {
  routes: string[];
  service?: string;
  description?: string;
}

export interface Role {
  permissions: string[];
  inherits: string[];
  superAdmin: boolean;
  description?: string;
}

/** `apply` leaves an absent field as it is stored; `null` clears it. */
export interface User {
  roles: string[];
  plan?: string | null;
  planExpiresAt?: number | null;
  disabled?: boolean;
  tokensValidAfter?: number | null;
}

export interface Client {
  roles: string[];
  /** `apply` leaves it as it is stored when it is absent. */
  disabled?: boolean;
  subjectless: boolean;
}

export interface Workspace {
  /** User or client id to level: a name from `levels`, or a whole number as text. */
  members: Map<string, string>;
}

/** Either `ids` (resource id to workspace) has entries or `sql` is set, never both. */
export interface ResourceType {
  ids: Map<string, string>;
  sql?: string;
  cacheSeconds?: number;
}

export interface Guard {
  route: string;
  service?: string;
  except: string[];
  checks: Check[];
  plans?: Map<string, Check[]>;
}
