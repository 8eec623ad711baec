import * as tf from '@tensorflow/tfjs-core';

type Storage = WeakMap<object, { values?: unknown; texture?: unknown; isPacked?: boolean }>;

/** The parts of the WebGL, WebGPU and tfjs-node backends that tell of the hardware, and of where values are. */
export interface Hardware {
  gpgpu?: { gl: WebGLRenderingContext; itemsToPoll: { isDoneFn: () => boolean }[] };
  texData?: Storage;
  device?: {
    limits: { maxStorageBufferBindingSize: number; maxBufferSize: number };
    adapterInfo?: { isFallbackAdapter?: boolean; description?: string };
  };
  adapterInfo?: { vendor?: string; architecture?: string };
  tensorMap?: Storage;
  isUsingGpuDevice?: boolean;
}

/** The active backend, if it has started. `tf.backend()` would start one, or throw. */
export function startedBackend(): Hardware | undefined {
  return tf.engine().registry[tf.getBackend()] as Hardware | undefined;
}

/** What a backend computes on. */
export interface GpuDescription {
  /** As the driver gives it, or `unnamed`. */
  name: string;
  /** Whether it is a program on the CPU, and not a GPU. */
  isSoftware: boolean;
}

const SOFTWARE_RENDERER = /swiftshader|llvmpipe|lavapipe|software|basic render|warp/i;

/** A backend's GPU. There is none for a backend on the CPU, or for a lost WebGL context. */
export function describeGpu({ gpgpu, device, adapterInfo, isUsingGpuDevice }: Hardware = {}):
  GpuDescription | undefined {
  if (gpgpu) {
    const names = gpgpu.gl.getExtension('WEBGL_debug_renderer_info');
    const name: string | null = gpgpu.gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gpgpu.gl.RENDERER);
    return name === null ? undefined : { name, isSoftware: SOFTWARE_RENDERER.test(name) };
  }
  if (!device) return isUsingGpuDevice ? { name: 'CUDA', isSoftware: false } : undefined;
  const { vendor, architecture } = adapterInfo ?? {};
  const name = architecture ? `${vendor} ${architecture}` : device.adapterInfo?.description || vendor || 'unnamed';
  // A software adapter may have no name, as in Firefox, and tfjs's copy of the adapter's details drops this field.
  return { name, isSoftware: device.adapterInfo?.isFallbackAdapter === true || SOFTWARE_RENDERER.test(name) };
}
