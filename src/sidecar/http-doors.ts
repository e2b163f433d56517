import type { CredentialSettings } from '../decision/credentials/settings.ts';
import type { Certificate } from '../http/certificate.ts';
import { type DoorServerSettings, startDoorServer } from '../http/door-server.ts';
import type { Address, Listener } from '../http/listen.ts';
import type { ApiParts } from './api/server.ts';
import type { AuthzenSettings } from './authzen/door.ts';
import { CheckMessage } from './forward/check-message.ts';
import { type ForwardParts, forwardDoor } from './forward/door.ts';
import type { StyleName } from './forward/styles.ts';

export interface HttpDoorSettings extends DoorServerSettings, AuthzenSettings, CredentialSettings {
  readonly forwardListen: Address | undefined;
  readonly forwardStyle: StyleName | undefined;
  readonly authzenListen: Address | undefined;
  readonly httpListen: Address | undefined;
}

/** Opens the HTTP listeners that are asked for, and gives them by setting. Zod is loaded only for those that need it. */
export async function startHttpDoors(
  settings: HttpDoorSettings,
  parts: ForwardParts & ApiParts,
  certificate: Certificate | undefined,
): Promise<Map<keyof HttpDoorSettings, Listener>> {
  const { forwardListen, forwardStyle, authzenListen, httpListen } = settings;
  const listeners = new Map<keyof HttpDoorSettings, Listener>();
  if (forwardListen && forwardStyle) {
    if (settings.tokenFrom?.some(({ parameter }) => parameter !== undefined)) {
      parts.log.warn('a proxy that asks over plain HTTP passes a token in the query on to the backend');
    }
    const door = forwardDoor(forwardStyle, parts);
    listeners.set('forwardListen', await startDoorServer(door, forwardListen, settings, certificate, CheckMessage));
  }
  if (authzenListen) {
    const door = (await import('./authzen/door.ts')).authzenDoor(settings, parts.checkpoint, parts.log);
    listeners.set('authzenListen', await startDoorServer(door, authzenListen, settings, certificate));
  }
  if (httpListen) listeners.set('httpListen', await (await import('./api/server.ts')).startApi(httpListen, parts));
  return listeners;
}
