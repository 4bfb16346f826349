import { singleton } from '../../api/src/internal';

// grpc-js opens a call's HTTP/2 stream later, in another call's scope, and from copies of its metadata. Nothing
// but a header would lead from the stream back to the call, so calls are known only by their method.

const underWay = singleton('grpc-calls', () => new Map<string, number>());

/** The gRPC client interceptor counts each call in when it starts, and out when it ends. */
export function countIntercepted(path: string, change: 1 | -1): void {
  const count = (underWay.get(path) ?? 0) + change;
  if (count > 0) underWay.set(path, count);
  else underWay.delete(path);
}

/** Whether a call to this method is under way through the interceptor. */
export function isIntercepted(path: string): boolean {
  return underWay.has(path);
}
