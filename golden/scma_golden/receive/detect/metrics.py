"""The cost of every superposed point, in fixed point."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import dot
from scma_golden.ports import FixedClusters, FixedGram, FixedObservation
from scma_golden.receive.detect.distances import all_distances
from scma_golden.receive.detect.gram_metrics import gram_metrics
from scma_golden.receive.detect.schedule import along
from scma_golden.tables.detector import metric_tables


def resource_metric(design: Design, observation: FixedObservation, resource: int) -> Ints:
    """p·|y − s|² = p·|y|² − 2·Σ Re(p·y·conj(x)) + p·|s|², with an axis for each port and the clusters last."""
    formats, tables = design.word_lengths, metric_tables(design)
    mean = observation.mean[..., resource]
    level = observation.log_variance.raw[:, resource] - formats.log_variance.low
    weighted = (mean * tables.precisions[level]).to(formats.weighted)

    metric = tables.energies[resource, level].apply(np.moveaxis, 0, -1) + dot(weighted, mean).to(formats.term)
    degree = design.link.codebook.graph.max_degree
    for port in range(degree):
        match = dot(weighted, tables.codewords[:, resource, port, :, None])
        metric += (-match - match).to(formats.term).apply(along, port, degree)
    return metric.to(formats.metric).raw


def fixed_metrics(design: Design, observation: FixedClusters) -> list[Ints]:
    """Each resource's metric, without the axes of unused ports, along which it is constant."""
    if isinstance(observation, FixedGram):
        return gram_metrics(design, observation)
    if not design.expands_metrics:
        return all_distances(design, design.word_lengths.metric, observation)
    graph = design.link.codebook.graph
    metrics = []
    for resource, users in enumerate(graph.users_on):
        metric = resource_metric(design, observation, resource)
        for _ in range(graph.max_degree - len(users)):
            metric = metric[..., 0, :]
        metrics.append(metric)
    return metrics
