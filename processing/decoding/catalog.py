"""The methods' names. Apart from their code, so that listing them imports nothing heavy."""

METHODS = {
    "ensemble": "The sum of toeplitz and riemann",
    "toeplitz": "LDA with a stationary (block-Toeplitz) noise covariance",
    "riemann": "xDAWN covariances, tangent space, logistic regression",
    "lda": "Shrinkage LDA",
    "svm": "Band-pass, linear SVM",
    "xdawn": "xDAWN, SVM",
    "unfiltered": "No filter, SVM",
    "sureshrink": "SureShrink, SVM",
    "visushrink": "VisuShrink, SVM",
    "mrl-literal": "MRL denoising as the paper prints it, SVM",
    "mrl": "MRL denoising tuned on the training folds, SVM",
    "dws1": "Tuned MRL denoising, one selected window, SVM",
    "dws2": "Tuned MRL denoising, a window for each channel, SVM",
}
DEFAULT = "ensemble"
QUICK = ("ensemble", "toeplitz", "riemann", "lda", "svm", "xdawn")
"""What is compared unless the user chooses."""
