import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../util/errors';
import { pacePolling } from './polling';

/** The limits that tfjs and the fused kernels can use more of than WebGPU grants by default. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
  'maxComputeWorkgroupStorageSize',
  'maxComputeWorkgroupsPerDimension',
] as const;

/** The priority that tfjs gives this backend in a browser. */
const PRIORITY = 3;

function loadPeer<Module>(name: string, loading: Promise<Module>): Promise<Module> {
  return loading.catch((cause: unknown) => {
    const reason = (cause as Error).message.split('\n')[0];
    const message = `useWebGpu needs the package ${name}, which did not load (${reason}). Run: npm install ${name}`;
    throw new GlmError('no-backend', message, { cause });
  });
}

/** The runtime's own WebGPU, or else Dawn's, put where tfjs looks for it. */
async function findGpu(): Promise<GPU> {
  const scope = globalThis as { navigator?: { gpu?: GPU }; process?: unknown };
  if (scope.navigator?.gpu) return scope.navigator.gpu;
  if (!scope.process) throw new GlmError('no-backend', 'This browser has no WebGPU, or the page is not a secure one.');
  // By a variable, so that a browser's bundler does not follow it.
  const name = 'webgpu';
  const dawn = await loadPeer<{ create(flags: string[]): GPU; globals: object }>(
    name,
    import(/* webpackIgnore: true */ /* @vite-ignore */ name),
  );
  Object.assign(globalThis, dawn.globals);
  pacePolling(GPUBuffer.prototype);
  return ((scope.navigator ??= {}).gpu = dawn.create([]));
}

/** Opens a device on the best adapter, and registers it as the tfjs backend `webgpu`. */
export async function registerWebGpu(): Promise<void> {
  const loading = import('@tensorflow/tfjs-backend-webgpu');
  const { WebGPUBackend } = await loadPeer('@tensorflow/tfjs-backend-webgpu', loading);
  const adapter = await (await findGpu()).requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    const advice = "On Linux it needs a Vulkan driver. Without a GPU, engine 'simd' is the fast one.";
    throw new GlmError('no-backend', `WebGPU found no adapter on this machine. ${advice}`);
  }
  // Where the runtime has WebGPU, the package has registered itself.
  if (tf.findBackendFactory('webgpu')) return;
  const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((name) => [name, adapter.limits[name]]));
  const device = await adapter.requestDevice({ requiredLimits });
  const { info } = adapter as { info?: GPUAdapterInfo };
  tf.registerBackend('webgpu', () => new WebGPUBackend(device, info), PRIORITY);
}
