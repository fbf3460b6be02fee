"""Classifiers. Each learns from the `train` rows of its epochs alone, and scores every row.

`epochs` is (trials, channels, times) unless stated, `train` indexes its rows, and `is_target` (len(train),)
labels those rows. The other rows' labels never get here. A higher score is more like a target.
"""

import numpy as np
import scipy.linalg
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC


def linear_svm(epochs: np.ndarray, train: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """The semblance paper's classifier. `epochs` is (trials, ...)."""
    features = epochs.reshape(len(epochs), -1)
    # With vectors of about unit length, one C suits any number of features.
    length = np.linalg.norm(features[train]) / np.sqrt(len(train))
    if not length:
        return np.zeros(len(epochs))  # Denoising left nothing to tell the classes apart.
    features = features / length
    model = LinearSVC(C=1, class_weight="balanced", dual=True, tol=1e-3, max_iter=20_000, random_state=0)
    return np.asarray(model.fit(features[train], is_target).decision_function(features))


def xdawn_svm(epochs: np.ndarray, train: np.ndarray, is_target: np.ndarray, filters: int) -> np.ndarray:
    """The SVM on the spatial filters that best bring out the target's average."""
    xdawn = Xdawn(min(filters, epochs.shape[1]), classes=[True], estimator="oas")
    return linear_svm(xdawn.fit(epochs[train], is_target).transform(epochs), train, is_target)


def shrinkage_lda(epochs: np.ndarray, train: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """LDA with Ledoit-Wolf shrinkage."""
    features = epochs.reshape(len(epochs), -1)
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return np.asarray(model.fit(features[train], is_target).decision_function(features))


def toeplitz_lda(epochs: np.ndarray, train: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """LDA whose noise covariance depends on the lag between two samples, and not on their place in the epoch.

    Background EEG is like that, and so the covariance needs far fewer trials.
    """
    _, channels, times = epochs.shape
    known = epochs[train]
    target = known[is_target].mean(axis=0)
    non_target = known[~is_target].mean(axis=0)
    noise = (known - np.where(is_target[:, None, None], target, non_target)).reshape(len(train), -1)
    blocks = ledoit_wolf(noise, assume_centered=True)[0].reshape(channels, times, channels, times)
    # Dividing each lag's sum by `times`, not by its number of terms, keeps the matrix positive definite.
    by_lag = np.stack([np.trace(blocks, lag, 1, 3) for lag in range(1 - times, times)], axis=-1) / times
    lags = np.arange(times) - np.arange(times)[:, None] + times - 1
    covariance = by_lag[:, :, lags].transpose(0, 2, 1, 3).reshape(channels * times, -1)
    # Trials with no noise at all, as a simulation can give, would leave it singular.
    covariance[np.diag_indices_from(covariance)] += 1e-9 * (covariance.diagonal().mean() or 1)
    weights = scipy.linalg.solve(covariance, (target - non_target).ravel(), assume_a="pos")
    return np.asarray(epochs.reshape(len(epochs), -1) @ weights)


def tangent_space(epochs: np.ndarray, train: np.ndarray, is_target: np.ndarray, filters: int) -> np.ndarray:
    """Logistic regression on xDAWN covariances, mapped to the tangent space at their Riemannian mean."""
    xdawn = XdawnCovariances(min(filters, epochs.shape[1]), estimator="scm", xdawn_estimator="oas")
    covariances = oas_shrunk(xdawn.fit(epochs[train], is_target).transform(epochs), epochs.shape[2])
    model = make_pipeline(TangentSpace(), LogisticRegression(class_weight="balanced", max_iter=1000))
    return np.asarray(model.fit(covariances[train], is_target).decision_function(covariances))


def oas_shrunk(covariances: np.ndarray, samples: int) -> np.ndarray:
    """scikit-learn's `oas` for a stack (trials, n, n). Calling it for each trial is slow."""
    size = covariances.shape[-1]
    variance = np.trace(covariances, axis1=1, axis2=2)[:, None, None] / size
    square = (covariances**2).mean(axis=(1, 2), keepdims=True)
    numerator = square + variance**2
    denominator = (samples + 1) * (square - variance**2 / size)
    share = np.divide(numerator, denominator, out=np.ones_like(numerator), where=denominator > numerator)
    return np.asarray((1 - share) * covariances + share * variance * np.eye(size))
