import * as tf from '@tensorflow/tfjs-core';
import { GlmError } from '../util/errors';
import { unlessAborted } from '../util/scheduler';
import type { Numbers } from '../math/vectors';
import type { Job } from '../problem/job';
import type { Field, Problem } from '../problem/problem';
import type { FieldName } from './shapes';
import { startedBackend } from './hardware';
import { isOnGpu, checkNotDisposed, checkNotLost, download } from './tensors';

/** A field that stays on the GPU until host code asks for its `data`. */
export class DeviceField implements Field {
  private values?: Numbers;
  /** Shares the caller's memory, and keeps it as it is through a `dispose` or an `assign` during the fit. */
  private held?: tf.Tensor;

  constructor(
    private readonly label: string,
    private readonly given: tf.Tensor,
    readonly perModel: boolean,
  ) {
    this.held = tf.keep(tf.clone(given));
  }

  /** The values on the device. */
  get tensor(): tf.Tensor {
    if (!this.held) checkNotDisposed(this.label, this.given);
    return this.held ?? this.given;
  }

  /** Whether the values have not been downloaded. */
  get isOnDevice(): boolean {
    return !this.values;
  }

  /** The values, downloaded synchronously if need be. */
  get data(): Numbers {
    if (this.values) return this.values;
    // On WebGPU `dataSync` goes through a canvas, which can lose the device. tfjs keeps what `data` has read.
    if (startedBackend()?.device && isOnGpu(this.tensor)) {
      const advice = `Download it first: await ${this.label}.data().`;
      throw new GlmError('unavailable', `This needs the rows, and the tensor ${this.label} is on WebGPU. ${advice}`);
    }
    const values = this.tensor.dataSync();
    checkNotLost(this.label, this.tensor);
    return (this.values = values);
  }

  /** Downloads the values without blocking. */
  async load(): Promise<Numbers> {
    return (this.values ??= (await download(this.label, this.tensor)) as Numbers);
  }

  /** Ends the hold on the caller's memory. */
  release(): void {
    this.held?.dispose();
    this.held = undefined;
  }
}

/** Whether to read a field's `data` would download it. */
export function isDeviceField(field?: Field): field is DeviceField {
  return field instanceof DeviceField && field.isOnDevice;
}

/** The fields of a problem that are still on the GPU. */
export function deviceFields(problem: Problem): Partial<Record<FieldName, DeviceField>> {
  return Object.fromEntries(Object.entries(problem).filter(([, field]) => isDeviceField(field)));
}

/** Ends the hold that any of these fields has on a caller's tensor. */
export function releaseFields(fields: unknown[]): void {
  for (const field of fields) if (field instanceof DeviceField) field.release();
}

/** The problem as plain data, with whatever was on the GPU downloaded. */
export async function onHost(problem: Problem): Promise<Problem> {
  const loading = Object.entries(problem).map(async ([name, field]) => [
    name,
    field instanceof DeviceField ? { data: await field.load(), perModel: field.perModel } : field,
  ]);
  return Object.fromEntries(await Promise.all(loading));
}

/** The job with its fields on the host. */
export async function downloaded(job: Job): Promise<Job> {
  return { ...job, problem: await unlessAborted(onHost(job.problem), job.signal) };
}
